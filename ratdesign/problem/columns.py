"""Choose the points and the weights among the headed columns of a file or a data frame, also by what they hold."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from ratdesign.errors import ProblemError, shorten
from ratdesign.problem.headings import (
    HEAD_THEM,
    column_of,
    is_date,
    is_label,
    is_measurement,
    is_other_case,
    is_percentage,
    kind_of,
    names_body_weight,
    names_other_scale,
    plainly_names_points,
    plainly_names_weights,
)
from ratdesign.problem.shares import amounts_of, are_counts, are_shares, follow_from, may_be_counts, sum_to

KEEP_THE_POINTS = 'if each row is one run, pass only the column of points, headed "point"'
NO_WEIGHTS = f"Its column may hold settings or results: {KEEP_THE_POINTS}"
LEAST_NUMBERED_RUNS = 3  # Counts of 1 and 2 are too common to be taken for run numbers.
_LEAST_BODY_WEIGHT = 10  # Whole numbers below this are counts far more often than measurements.
_LEAST_COUNTED = 20  # Colonies and photons soon reach this; the runs at one point seldom do.
_LARGEST_GROUP = 1000  # that raises no doubt
_MOST_UNEVEN = 4  # Groups seldom differ in size by a larger factor.


class Choice(NamedTuple):
    """The positions of two columns, and a remark if another reading was possible. Single runs have no weights."""

    points: int
    weights: int | None
    remark: str | None = None


def by_headings(names: Sequence[Any], column: Callable[[int], list[Any]], variable: str | None) -> Choice | None:
    """None unless the headings name both. Several columns of weights must agree."""
    points = [j for j, name in enumerate(names) if kind_of(name) == "point"]
    weights = [j for j, name in enumerate(names) if kind_of(name) == "weight"]
    own = column_of(variable, names)
    # Beside x, a w has the weights whatever the variable, unless it has a unit.
    has_levels = len(points) == 1 and _numbers_levels(names[points[0]], column(points[0]))
    if own is None and len(weights) == 2 and plainly_names_weights(names[weights[1]]):
        own = next((j for j in weights[:1] if _starts_with(variable, names[j])), None)
    if own is not None and (has_levels or not (points and weights == [own] and not is_measurement(names[own]))):
        points = [own]
        weights = [j for j in weights if j != own]
        if not weights and (own > 0 or len(names) == 1):
            return _single_runs(names, column, own)
    for name in (names[j] for j in weights if own is None and _starts_with(variable, names[j])):
        raise ProblemError(
            f"it is ambiguous whether the column {shorten(name)} has the variable or the numbers of runs. "
            'Head it "point" for the first, or "runs" for the second'
        )
    measured = [name for name in names if names_body_weight(name) and kind_of(name) is None]
    if points and measured and not weights:
        raise measurement_error(measured[0])
    if not points or not weights:
        return None
    if own is None and is_other_case(variable, names[points[0]]):
        points += [j for j, name in enumerate(names) if str(name) and kind_of(name) is None and not is_label(name)]
    named = [j for j in points if str(names[j]).strip().lower() in ("point", "points")]
    if len(points) > 1 and len(named) == 1 and not _numbers_runs(column(named[0])):
        points = named
    if len(points) > 1 and len(column(points[0])) == 1:
        raise ProblemError(f"the points stand side by side; give each its own line, with its weight. {HEAD_THEM}")
    if len(points) > 1:
        raise ProblemError(
            f"it is ambiguous which of the columns {_listed(names, points)} has the points; delete all but one of them"
        )
    if weights == [own] and not str(names[points[0]]).lower().startswith("point"):
        return Choice(points[0], own, _remark_on_reading(names, points[0], weights[0]))
    chosen = _column_of_weights(names, column, weights)
    remark = choice_remark(names, points[0], chosen, variable)
    if kind_of(names[points[0]]) == "weight":  # The variable is called N or w.
        remark = _remark_on_reading(names, points[0], chosen)
    if has_levels and points != [own]:
        remark = joined_remarks(remark, f"If {shorten(names[points[0]])} only numbers the levels, give their values.")
    return Choice(points[0], chosen, joined_remarks(remark, response_remark(names[chosen], column(chosen))))


def _starts_with(variable: str | None, name: Any) -> bool:
    """As "N rate" does with N."""
    return re.split(r"[ _-]", str(name))[0] == variable


def _numbers_levels(name: Any, values: Sequence[Any]) -> bool:
    return "level" in str(name).lower() and _numbers_runs(values)


def joined_remarks(*remarks: str | None) -> str | None:
    return " ".join(filter(None, remarks)) or None


def response_remark(name: Any, values: Sequence[Any]) -> str | None:
    """Under these headings, large whole numbers may be body weights, or what a counter has counted."""
    heading = str(name).strip().lower().removesuffix("s")
    amounts = amounts_of(values) if heading in ("weight", "count", "n") else None
    if not amounts or not are_counts(amounts) or sum_to(100, amounts):
        return None
    numbers = [amount.value.value for amount in amounts]
    least, most = min(numbers), max(numbers)
    may_be_measured = {
        "weight": least >= _LEAST_BODY_WEIGHT,
        "count": most >= _LEAST_COUNTED,
        "n": most >= _LEAST_COUNTED and (most > _MOST_UNEVEN * least or most >= _LARGEST_GROUP),
    }
    is_uneven = most >= _LEAST_BODY_WEIGHT and most > _MOST_UNEVEN * least and heading != "n"
    if least == most or not (may_be_measured[heading] or is_uneven):
        return None
    return (
        f'The column {shorten(name)} was read as numbers of runs; head it "runs" to say so. '
        f"It may be a measurement: {KEEP_THE_POINTS}."
    )


def pairs_remark(points: Sequence[Any], weights: Sequence[Any]) -> str | None:
    """On two columns without headings."""
    is_measured = response_remark("n", weights) is not None
    measured = "The second column was read as numbers of runs. If it is a measurement, leave it out." * is_measured
    return joined_remarks(_numbering_remark(points, weights), measured)


def _column_of_weights(names: Sequence[Any], column: Callable[[int], list[Any]], candidates: list[int]) -> int:
    """The most exact of those that agree. Failing that, plain headings win over those that only contain the word."""
    plain = [j for j in candidates if plainly_names_weights(names[j])]
    for group in (candidates, plain):
        if len(group) == 1:
            return group[0]
        exact = _source_of_others(group, column, names)
        if exact is not None:
            return exact
    raise ProblemError(
        f"the columns {_listed(names, candidates)} do not agree, so it is ambiguous which has the weights; "
        "delete all but one of them"
    )


def _single_runs(names: Sequence[Any], column: Callable[[int], list[Any]], own: int) -> Choice:
    """Beside the variable's column, only run numbers are sure not to be weights."""
    others = [j for j in range(len(names)) if j != own and not is_date(names[j])]
    are_numbered = all((is_label(names[j]) or not str(names[j])) and _numbers_runs(column(j)) for j in others)
    if are_numbered and not (others and are_shares(column(own))):
        return Choice(own, None)
    raise ProblemError(
        f"the column {shorten(names[own])} is named after the variable, but it is ambiguous whether another has the "
        f'weights. Head that one "weight" or "runs", or "point" if it has the points; or, {KEEP_THE_POINTS}'
    )


def passed_over(names: Sequence[Any], choice: Choice) -> tuple[str, ...]:
    """The headings that would have been chosen for the points, had they been known to name the variable."""
    weights = [j for j, name in enumerate(names) if kind_of(name) == "weight"]
    is_settled = kind_of(names[choice.points]) == "point" and len(weights) == 1
    used = [choice.points, *weights] if is_settled else [choice.points]
    return tuple(str(name) for j, name in enumerate(names) if j not in used)


def _numbering_remark(points: Sequence[Any], weights: Sequence[Any]) -> str | None:
    """Without headings, a first column 1, 2, 3, … may number the runs whose settings are in the second.

    Two equal columns may be duplicate runs.
    """
    if list(map(str, points)) == list(map(str, weights)):
        return "The second column was read as the weights. If it repeats the runs, give them all in one column."
    if len(set(map(str, weights))) == 1 or not _numbers_runs(points):
        return None
    amounts = amounts_of(weights)
    if amounts is None or sum_to(1, amounts):
        return None
    return (
        "The first column was read as the points, and the second as their weights. "
        "If the first only numbers the runs, leave it out."
    )


def order_remark(points: Sequence[Any], weights: Sequence[Any]) -> str | None:
    """Without headings, whole numbers may be counts that stand before their points, as `uniq -c` prints them."""
    if len(set(map(str, weights))) < len(weights) or not may_be_counts(points):
        return None
    if amounts_of(weights) is None or are_shares(weights) or _numbers_runs(points):
        return None
    return 'The first column was read as the points. If it has the counts, head the two columns "runs" and "point".'


def choice_remark(names: Sequence[Any], points: int, weights: int, variable: str | None) -> str | None:
    """No list of words tells a response from a weight, so only two plain headings go without saying."""
    are_plain = plainly_names_points(names[points], variable) and plainly_names_weights(names[weights])
    if are_plain and len(names) == 2:
        return None
    return joined_remarks(_remark_on_reading(names, points, weights), _scale_remark(names[points], variable))


def _scale_remark(name: Any, variable: str | None) -> str | None:
    if not names_other_scale(name, variable):
        return None
    return "The points were taken as they stand: if the variable of the model has another scale, convert them."


def _remark_on_reading(names: Sequence[Any], points: int, weights: int) -> str:
    first, second = (shorten(names[j]) or "without a heading" for j in (points, weights))
    others = [j for j, name in enumerate(names) if j not in (points, weights) and str(name)]
    left_out = f", leaving out {_listed(names, others)}" if others else ""
    return f"The column {first} was read as the points, and {second} as the weights{left_out}."


def by_position(names: Sequence[Any], points: Sequence[Any], weights: Sequence[Any]) -> Choice:
    """Two columns of which at most one has a known heading."""
    if is_date(names[0]):
        raise ProblemError(
            f"the column {shorten(names[0])} has dates. Give numbers, such as the days since the start; "
            f"or, {KEEP_THE_POINTS}"
        )
    if is_measurement(names[1]):
        raise measurement_error(names[1])
    names_weights = kind_of(names[1]) == "weight" and str(names[1]).split()[:1] != ["N"]  # which may be nitrogen
    if is_label(names[0]) and _numbers_runs(points) and not (names_weights or are_shares(weights)):
        raise ProblemError(
            f"it is ambiguous whether the column {shorten(names[0])} numbers the runs or has the points. "
            f'Head it "point" or, {KEEP_THE_POINTS}'
        )
    second = shorten(names[1]) or "without a heading"
    is_repeated = len(set(map(str, points))) < len(points)
    if kind_of(names[1]) is None and is_repeated and _numbers_runs(weights):
        raise ProblemError(
            f"it is ambiguous whether the column {second} numbers the runs or counts them. "
            f'Head it "runs" or, {KEEP_THE_POINTS}'
        )
    remarks = _remark_on_reading(names, 0, 1), _scale_remark(names[0], None), response_remark(names[1], weights)
    return Choice(0, 1, joined_remarks(*remarks))


def _source_of_others(group: list[int], column: Callable[[int], list[Any]], names: Sequence[Any]) -> int | None:
    """The column of which all are multiples or roundings. Counts are tried first, since they are exact."""
    try:
        amounts = {j: found for j in group if (found := amounts_of(column(j)))}
    except ProblemError:  # A response may have missing values.
        return None
    if len(amounts) < len(group):
        return None
    for source in sorted(amounts, key=lambda j: (not are_counts(amounts[j]), sum_to(100, amounts[j]))):
        if all(follow_from(amounts[source], amounts[j], is_percentage(names[j])) for j in amounts):
            return source
    return None


def _numbers_runs(values: Sequence[Any]) -> bool:
    """From 0 or 1, in any order, as on a randomised run sheet."""
    amounts = amounts_of(values)
    if amounts is None or len(amounts) < LEAST_NUMBERED_RUNS or not are_counts(amounts):
        return False
    numbers = sorted(int(amount.value.value) for amount in amounts)
    return any(numbers == list(range(first, first + len(numbers))) for first in (0, 1))


def measurement_error(name: Any) -> ProblemError:
    return ProblemError(
        f"the column {shorten(name)} holds a measurement, but the weight of a point is its share of the runs. "
        f'Give a column "runs" or, {KEEP_THE_POINTS}'
    )


def _listed(names: Sequence[Any], positions: Sequence[int]) -> str:
    return shorten(" and ".join(str(names[j]) for j in positions))
