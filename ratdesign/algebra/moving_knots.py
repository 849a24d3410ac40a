"""Parameters whose values decide where a model changes its branch."""

from __future__ import annotations

from ratdesign.kernel.formula.functions import BRANCHED, RELATIONS
from ratdesign.kernel.formula.tree import parts_of
from ratdesign.kernel.statement.space import names_in
from ratdesign.kernel.statement.study import Study


def movers_of_knots(aim: Study) -> frozenset[str]:
    """The names that share a condition with the variable. Each of their values adds a knot, and often a point."""
    (responses,) = aim.stated
    formulas = [own for problem in responses for own in (problem.model.mean, problem.model.free_weight) if own]
    conditions = (part for part in parts_of(formulas, lambda part: part.args) if part.op in (*BRANCHED, *RELATIONS))
    return names_in(part for part in conditions if aim.model.variable in part.names)
