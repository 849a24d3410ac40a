"""What a plot of a study adds: the sensitivity of all its aims together, and their efficiencies."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np
from flint import arb

from ratdesign.kernel.formula.enclosure import enclose
from ratdesign.kernel.formula.writer import one_line
from ratdesign.kernel.goals.setting import Duals, StudySetting
from ratdesign.kernel.goals.witnesses import squares
from ratdesign.kernel.statement.space import Design
from ratdesign.kernel.statement.study import Study
from ratdesign.report.plot import Heights
from ratdesign.search.goals.atlas import Atlas
from ratdesign.search.goals.claims import rational_factors
from ratdesign.search.goals.objective import Objective

_SHARPNESS = 1e4  # A singular design, or one at a kink of the goal, then has a sensitivity too.
_WIDTHS = (2, 1)  # of the axes, and of the panel beside them
_WIDE_RANGE = 30  # A positive parameter that spans more is drawn on a logarithmic axis.


def heights_of(setting: StudySetting, duals: Duals, design: Design) -> Heights:
    """Scaled to a mean of 1 on the design."""
    on_design = setting.sensitivities(duals, design.points)
    level = sum(map(arb.__mul__, on_design, map(enclose, design.weights)), arb(0)).mid()
    return lambda sites: [height / level for height in setting.sensitivities(duals, sites)]


def own_duals(setting: StudySetting, design: Design) -> Duals:
    objective = Objective(atlas := Atlas(setting, setting.whole))
    weights = np.array([float(enclose(weight)) for weight in design.weights])
    moments = objective.earlier + weights @ atlas.information(np.array(list(map(atlas.place, design.points))))
    return squares(setting, rational_factors(objective.at(moments, _SHARPNESS)))


def draw_efficiencies(ax: Any, study: Study, efficiencies: Mapping[int, float]) -> None:
    """Beside the axes: a bar for each aim, or a curve along the parameter that best explains them."""
    if ax.get_subplotspec() is None:
        return
    if len(ax.figure.axes) == 1:
        ax.figure.set_figwidth(ax.figure.get_figwidth() * sum(_WIDTHS) / _WIDTHS[0])
    own, beside = ax.get_subplotspec().subgridspec(1, 2, width_ratios=_WIDTHS)
    ax.set_subplotspec(own)
    panel = ax.figure.add_subplot(beside)
    panel.set_ylim(0, 1.05)
    panel.set_ylabel("efficiency")
    if study.draws is None:
        panel.bar([index + 1 for index in efficiencies], list(efficiencies.values()), color="C0")
        panel.xaxis.get_major_locator().set_params(integer=True)
        panel.set_xlabel("aim")
        for index, least in enumerate(study.numbers if study.goal == "constrained" else (), 2):
            panel.hlines(float(least), index - 0.45, index + 0.45, color="0.2", linestyle="--")
        return
    varying = [j for j, column in enumerate(zip(*study.draws.rows)) if len(set(column)) > 1] or [0]
    rows = study.draws.rows
    curves = {j: sorted((float(enclose(rows[i][j])), own) for i, own in efficiencies.items()) for j in varying}
    chosen = min(varying, key=lambda j: _roughness(curves[j]))
    places, heights = zip(*curves[chosen])
    panel.plot(places, heights, "o" if varying[1:] else "o-", markersize=3, color="C0")
    panel.set_xlabel(one_line(study.draws.names[chosen]), parse_math=False)
    if 0 < places[0] * _WIDE_RANGE < places[-1]:
        panel.set_xscale("log")


def _roughness(curve: list[tuple[float, float]]) -> float:
    return sum(abs(after - before) for (_, before), (_, after) in pairwise(curve))
