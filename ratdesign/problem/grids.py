"""Grids in short forms: seq(0, 84, by=7); 0, 7, ..., 84; and 10, 20, 40, ..., 1280."""

from __future__ import annotations

import re
from itertools import pairwise

from flint import fmpq

from ratdesign.errors import ProblemError, shorten
from ratdesign.kernel import limits
from ratdesign.kernel.formula.tree import Formula, number
from ratdesign.problem.brackets import split_list
from ratdesign.problem.doubts import warn
from ratdesign.problem.formulas import to_number

_NUMBER = r"\s*([-−]?[\d.]+(?:[eE][-+]?\d+)?(?:/\d+)?)\s*"
_SEQ = re.compile(rf"seq\((?:\s*from\s*=)?{_NUMBER},(?:\s*to\s*=)?{_NUMBER}(?:,(?:\s*by\s*=)?{_NUMBER})?\)")
_SPACED = re.compile(
    rf"(?:seq(?=.*length)|(?:np\.)?linspace)\({_NUMBER},{_NUMBER},\s*(?:length(?:\.out)?\s*=)?\s*([2-9]|[1-9]\d+)\s*\)"
)
_MOST_DILUTIONS = 64  # Even twofold, more span 19 decades.
_LONGEST_SURE = 16  # points of equal steps. Beyond, 0, 1, 2, ..., 32 is as likely a control and twofold dilutions.
_DOTS = ("...", "…")


def grid_in(text: str) -> list[Formula] | None:
    """As in R, seq stops short of an end that it misses. After dots, the last point must be met."""
    if found := _SEQ.fullmatch(text):
        first, last, step = (to_number(group or 1).value for group in found.groups())
        return _stepped(first, last, step, text)
    if found := _SPACED.fullmatch(text):
        first, last, count = (to_number(group).value for group in found.groups())
        return _stepped(first, last, (last - first) / max(count - 1, 1), text)
    items = split_list(text.strip("[]{}"))
    if len(items) < 4 or items[-2] not in _DOTS or not all(re.fullmatch(_NUMBER, x) for x in items[:-2] + items[-1:]):
        return None
    *start, last = (to_number(item).value for item in items[:-2] + items[-1:])
    step = start[1] - start[0]
    is_even = bool(step) and ((last - start[0]) / step).q == 1
    readings = [_stepped(start[0], last, step, text) if is_even and _steps_fit(start) else [], _multiplied(start, last)]
    diluted = _multiplied(start[1:], last) if start[0] == 0 and start[2:] else []
    if diluted and not readings[0]:
        return [number(0), *diluted]
    if diluted and len(readings[0]) > _LONGEST_SURE:
        warn(
            f"{shorten(text)} was read with equal steps, as {len(readings[0])} points. Give a fourth point to say "
            "whether the steps or the ratios are equal"
        )
    fitting = [own for own in readings if own]
    if len(fitting) == 2 and fitting[0] != fitting[1]:
        raise ProblemError(f"{shorten(text)} is ambiguous: it may have equal steps or equal ratios. Give a third point")
    if not fitting:
        raise ProblemError(f"the steps of {shorten(text)} do not lead to its last point; list every point")
    return fitting[0]


def _steps_fit(start: list[fmpq]) -> bool:
    return len({high - low for low, high in pairwise(start)}) == 1


def _stepped(first: fmpq, last: fmpq, step: fmpq, text: str) -> list[Formula]:
    if not step or (steps := (last - first) / step) < 0:
        raise ProblemError(f"the steps of {shorten(text)} do not lead to its last point")
    if steps >= limits.PIECES:
        raise ProblemError(f"{shorten(text)} has too many points, or needs a third; the limit is {limits.PIECES}")
    return [number(first + index * step) for index in range(int(steps.floor()) + 1)]


def _multiplied(start: list[fmpq], last: fmpq) -> list[Formula]:
    """A series of dilutions, or nothing if that does not fit."""
    if min(start) <= 0 or len({high / low for low, high in pairwise(start)}) > 1:
        return []
    series = [start[0] * (start[1] / start[0]) ** index for index in range(_MOST_DILUTIONS)]
    return list(map(number, series[: series.index(last) + 1])) if last in series[len(start) :] else []
