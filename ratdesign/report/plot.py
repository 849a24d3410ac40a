"""The sensitivity function against its bound, with the design."""

from __future__ import annotations

import io
import math
import textwrap
from collections.abc import Callable, Sequence
from functools import partial
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any, NamedTuple

from flint import arb, arb_mat

from ratdesign.errors import ProblemError
from ratdesign.kernel.formula.enclosure import enclose
from ratdesign.kernel.formula.order import sign
from ratdesign.kernel.formula.places import infinite_sign, plain, side_of
from ratdesign.kernel.formula.tree import Formula
from ratdesign.kernel.formula.writer import one_line, write, write_quantity
from ratdesign.kernel.goals.setting import StudySetting
from ratdesign.kernel.numeric.regressors import Site, sensitivities
from ratdesign.kernel.numeric.setting import Setting
from ratdesign.kernel.statement import digits, tables
from ratdesign.kernel.statement.space import Design, Space
from ratdesign.report.axes import Axis, in_window, scale_heights, window_of
from ratdesign.report.files import FilePath, write_atomically

_SAMPLES = 600
_LEAST_SAMPLES = 12  # of each interval
_MOST_LABELS = 12  # More would run into each other.
_LABEL_DIGITS = 4
_LETTER_WIDTH = 0.012  # of a label, as a share of the axis
_LINE_HEIGHT = 0.024  # likewise
_POINTS_PER_INCH = 72
_STRETCHES = (1, 2, 4, 8, 16, 32)  # of the window on an unbounded space
_HIGHEST = 1e200  # A sensitivity is cut here, so that its axis stays within doubles.
_VISIBLE_EXCESS = 0.05  # A smaller one is written out, since the eye cannot tell it from 0.
_TITLE_WIDTH, _TITLE_LINES = 75, 2
_LEGEND_WIDTH = 55  # letters in one row
_ABOVE_LABELS = 4  # matplotlib draws text in layer 3
_SIZE = (7, 4.2)  # inches
_LABEL_STYLE = {
    "textcoords": "offset points",
    "ha": "center",
    "va": "bottom",
    "fontsize": 8,
    "parse_math": False,
    "bbox": {"boxstyle": "round,pad=0.1", "facecolor": "white", "edgecolor": "none", "alpha": 0.8},
}


Heights = Callable[[Sequence[Site]], list[arb]]


class Scene(NamedTuple):
    """What a plot shows: a sensitivity with its `heights`, under the name `curve`, and why a design fails."""

    design: Design
    title: str
    heights: Heights
    curve: str = "sensitivity"
    violation: Formula | None = None
    better: Design | None = None
    shows_excess: bool = False
    counts: Sequence[int] = ()  # of a plan, whose runs need not keep the bound


def heights_under(setting: Setting, dual: arb_mat) -> Heights:
    return partial(sensitivities, setting.regressors, dual)


def pyplot() -> Any:
    try:
        import matplotlib.pyplot
    except ImportError:
        raise ProblemError(
            'plots need matplotlib, which is the extra "plot": run pip install ".[plot]" in the checkout, '
            "or pip install matplotlib"
        ) from None
    return matplotlib.pyplot


def _window(setting: Setting | StudySetting, scene: Scene) -> Space:
    """Wide enough for the curve to come near its limit at each infinite point of the design."""
    marks = [*scene.design.points, *(scene.better.points if scene.better else ()), *filter(None, [scene.violation])]
    far_points = [point for point in marks if infinite_sign(point)]
    for stretch in _STRETCHES:
        window = window_of(setting.whole, marks, stretch)
        pairs = ([point, in_window(point, window)] for point in far_points)
        heights = (scene.heights(pair) for pair in pairs)
        if all(abs(limit - edge) < _VISIBLE_EXCESS for limit, edge in heights):
            break
    return window


class _Canvas:
    """Axes on which one scene is drawn."""

    def __init__(self, setting: Setting | StudySetting, scene: Scene, ax: Any) -> None:
        self.setting, self.scene, self.ax = setting, scene, ax
        self.space = _window(setting, scene)
        self.points = [in_window(point, self.space) for point in scene.design.points]
        self.axis = Axis(self.space, list(map(enclose, self.points)))
        self.top = 1.0

    def offset(self, site: Site) -> float:
        return self.axis.offset(in_window(site, self.space) if isinstance(site, Formula) else site)

    def curve(self, sites: Sequence[Site]) -> tuple[list[float], list[float]]:
        balls = self.scene.heights(list(sites))
        heights = [min(float(ball), _HIGHEST) for ball in balls]
        self.top = max([self.top, *filter(math.isfinite, heights)])
        return list(map(self.offset, sites)), heights

    def draw_sensitivity(self) -> None:
        space, ax, label = self.space, self.ax, self.scene.curve
        for low, high in space.intervals:
            inner = self.axis.samples(low, high, max(_LEAST_SAMPLES, _SAMPLES // len(space.intervals)))
            inner += [point for point in map(enclose, self.points) if enclose(low) < point < enclose(high)]
            offsets, heights = self.curve([low, *sorted(inner, key=arb.mid), high])
            ax.plot(offsets, heights, color="C0", label=label)
            if self.scene.shows_excess:
                is_above = [height > 1 for height in heights]
                ax.fill_between(offsets, 1, heights, is_above, interpolate=True, color="C3", alpha=0.15, linewidth=0)
        if space.isolated_points:
            ax.plot(*self.curve(space.isolated_points), ".", color="C0", label=label)
        for before, after in pairwise(space.pieces) if space.intervals else ():
            if plain(before.high) is not plain(after.low):
                gap = self.axis.offset(before.high), self.axis.offset(after.low)
                ax.axvspan(*gap, color="0.92", zorder=0, label="not in the space")
        ax.axhline(
            1,
            color="0.35",
            linestyle="--",
            linewidth=1,
            label="bound for free weights" if self.scene.counts else "bound",
        )

    def draw_design(self) -> None:
        offsets, heights = self.curve(self.scene.design.points)
        self.ax.plot(offsets, heights, "o", color="C1", zorder=_ABOVE_LABELS, label="support")
        self.ax.vlines(offsets, 0, _weights(self.scene.design), color="C1", linewidth=4, label="weight")

    def label_points(self) -> None:
        """Above each bar, its weight and its point. Labels that have no room side by side stand upright."""
        design = self.scene.design
        if len(design.points) > _MOST_LABELS:
            return
        counts = tables.digits_of_points(design.points, _LABEL_DIGITS)
        amounts = [f"{count} run{'s' * (count > 1)}" for count in self.scene.counts] or [
            f"{w:.3g}" for w in _weights(design)
        ]
        bars: dict[float, list[tuple[float, str, str]]] = {}  # Both sides of a jump can be in the design.
        for point, count, weight, amount in zip(design.points, counts, _weights(design), amounts):
            bars.setdefault(self.offset(point), []).append((weight, amount, _point_label(point, count)))
        longest = max(len(text) for bar in bars.values() for _, *texts in bar for text in texts)
        shares = self._along_axis(list(bars))
        is_crowded = any(right - left < longest * _LETTER_WIDTH for left, right in pairwise(shares))
        width = self.ax.get_position().width * self.ax.figure.get_figwidth() * _POINTS_PER_INCH
        shifts = [(moved - share) * width for share, moved in zip(shares, _spread(shares))]
        for (x, bar), shift in zip(bars.items(), shifts):
            separator = " " if is_crowded or len(bar) > 1 else "\n"
            text = "\n".join(f"{amount}{separator}{place}" for _, amount, place in bar)
            top = max(weight for weight, *_ in bar)
            self.ax.annotate(text, (x, top), (shift, 5), rotation=90 * is_crowded, **_LABEL_STYLE)

    def _along_axis(self, offsets: list[float]) -> list[float]:
        """Each place as a share of the axis."""
        low, high, *places = self.ax.xaxis.get_transform().transform([*self.ax.get_xlim(), *offsets]).flat
        return [float((place - low) / (high - low)) for place in places]

    def draw_witness(self) -> None:
        violation, better = self.scene.violation, self.scene.better
        if better is not None:
            offsets = list(map(self.offset, better.points))
            style = {"color": "C2", "markersize": 5, "zorder": _ABOVE_LABELS}
            self.ax.plot(offsets, _weights(better), "D", label="witness: better weights", **style)
        if violation is not None:
            (x,), (height,) = self.curve([violation])
            self.ax.plot([x], [height], "X", color="C3", markersize=10, zorder=_ABOVE_LABELS, label="witness")
            (ball,) = self.scene.heights([violation])
            if 0 < (excess := float(ball - 1)) < _VISIBLE_EXCESS:
                self.ax.annotate(f"1 + {excess:.2g}", (x, height), (0, 8), color="C3", **_LABEL_STYLE)


def draw(setting: Setting | StudySetting, scene: Scene, ax: Any) -> Any:
    if ax is None:
        ax = pyplot().subplots(figsize=_SIZE, layout="constrained")[1]
    elif not hasattr(ax, "axhline"):
        raise ProblemError("ax must be matplotlib axes. To save the plot, call plot().figure.savefig(path)")
    canvas = _Canvas(setting, scene, ax)
    if canvas.axis.knee:  # Unlike symlog, this scale is smooth, and puts no kink into the curve.
        ax.set_xscale("asinh", linear_width=canvas.axis.knee)
    canvas.draw_sensitivity()
    canvas.draw_design()
    canvas.draw_witness()
    canvas.label_points()
    scale_heights(ax, canvas.top)
    _label(ax, canvas.axis, setting.problem.model.variable, canvas.space, scene.title)
    for end, edge, alignment in ((setting.whole.low, 0, "left"), (setting.whole.high, 1, "right")):
        if infinite_sign(end):
            text = f"to ${'-' * (not edge)}\\infty$"
            ax.annotate(text, (edge, -0.1), xycoords="axes fraction", ha=alignment, va="top", fontsize=8)
    return ax


def _spread(shares: list[float]) -> list[float]:
    """Upright labels move apart until each has a line of its own, within the axis."""
    moved = list(accumulate(shares, lambda left, share: max(share, left + _LINE_HEIGHT)))
    back = accumulate(
        reversed(moved), lambda right, share: min(share, right - _LINE_HEIGHT), initial=1 + _LINE_HEIGHT / 2
    )
    return list(back)[:0:-1]


def _weights(design: Design) -> list[float]:
    return [float(enclose(weight)) for weight in design.weights]


def _point_label(point: Formula, count: int) -> str:
    if far := infinite_sign(point):
        return "at ∞" if far > 0 else "at −∞"
    low, high = digits.bounds_of(plain(point), count)
    text = digits.text(digits.rounded((low + high) / 2, count)) if low > 0 or high < 0 else "0"
    return ("at ", "just above ", "just below ")[side_of(point)] + text.replace("-", "−")


def _power_label(tick: float, position: int) -> str:
    return f"${'-' if tick < 0 else ''}10^{{{round(math.log10(abs(tick)))}}}$" if tick else "0"


def _label(ax: Any, axis: Axis, variable: str, space: Space, title: str) -> None:
    if axis.knee:
        ax.set_xticks(axis.ticks(space))
        ax.set_xticks([], minor=True)
        ax.xaxis.set_major_formatter(_power_label)
    shift = ""
    if side := sign(axis.origin):
        amount = side * axis.origin
        shift = (" - " if side > 0 else " + ") + (
            f"({write(amount)})" if amount.op == "add" else write_quantity(amount)
        )
    ax.set_xlabel(one_line(variable) + shift, parse_math=False)
    lines = textwrap.wrap(title, _TITLE_WIDTH, break_on_hyphens=False)
    if len(lines) > _TITLE_LINES:  # Its end says what is proved.
        lines = [lines[0] + " …", "… " + title[-_TITLE_WIDTH:]]
    ax.set_title("\n".join(lines), parse_math=False, fontsize=11)
    handles, labels = ax.get_legend_handles_labels()
    first = sorted(map(labels.index, set(labels)))
    is_long = sum(len(labels[i]) for i in first) > _LEGEND_WIDTH
    style = {
        "loc": "upper center",
        "bbox_to_anchor": (0.5, -0.16),
        "ncols": 3 if is_long else 5,
        "frameon": False,
        "fontsize": 8,
    }
    ax.legend([handles[i] for i in first], [labels[i] for i in first], **style)


def new_axes(path: FilePath) -> Any:
    """Axes that need no screen, for a file in a format that matplotlib writes."""
    figure = pyplot().Figure(figsize=_SIZE, layout="constrained")
    formats = figure.canvas.get_supported_filetypes()
    if Path(path).suffix[1:].lower() not in formats:
        raise ProblemError(f"cannot tell the format of the plot {path}; end its name in .png, .pdf or .svg")
    return figure.subplots()


def save(ax: Any, path: FilePath) -> None:
    stream = io.BytesIO()
    ax.figure.savefig(stream, format=Path(path).suffix[1:].lower(), dpi=150)
    write_atomically(path, stream.getvalue())
