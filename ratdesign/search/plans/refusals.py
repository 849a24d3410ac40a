"""Conditions that no plan meets, each with an error that names them."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ratdesign.errors import ProblemError, shorten
from ratdesign.kernel.formula.order import compare
from ratdesign.kernel.formula.tree import Formula
from ratdesign.kernel.goals.runs import Conditions
from ratdesign.kernel.goals.setting import StudySetting
from ratdesign.kernel.statement import digits


def require_possible(setting: StudySetting, conditions: Conditions) -> None:
    study = setting.problem
    runs = study.runs or 0
    if not conditions.space.intervals and sum(conditions.rooms) < conditions.free:
        limits = [f"most={study.most}"] * bool(study.most) + ["the bounds"] * bool(study.bounds)
        raise ProblemError(
            f"no plan meets {' and '.join(limits)}: the {len(conditions.points)} points have room for "
            f"{sum(conditions.rooms) + runs - conditions.free} of the {runs} runs"
        )
    needed = max(math.ceil(aim.size / len(aim.responses)) if aim.p is None or aim.p <= 0 else 0 for aim in setting.aims)
    if runs + len(study.done) < needed and study.power <= 0:
        earlier = f", of which the runs already made give at most {len(study.done)}" * bool(study.done)
        raise ProblemError(f"runs={runs} is too few: estimating what is asked needs {needed} different points{earlier}")


def require_within_bounds(conditions: Conditions, points: Sequence[Formula], counts: Sequence[int]) -> None:
    """In an interval, runs could keep an upper bound by being a hair apart, so there is no best plan that does."""
    for point, count in zip(points, counts):
        if count > (most := conditions.range_at(point)[1]):
            has_own_bound = any(compare(bound.point, point) == 0 for bound in conditions.study.bounds)
            gap = ", or leave a gap beside that point, as in {0} U [5, 100]" * has_own_bound
            raise ProblemError(
                f"the best plan has {count} runs at {shorten(digits.brief(point, 6))}, where at most {most} may be. "
                "In an interval they could be a hair apart, so give the space as the points that can be told apart, "
                f"as in {{0, 10, 20, 30}}{gap}"
            )
