"""What is left to show of a design with symbols that is neither proved nor refuted."""

from __future__ import annotations

import sympy

from ratdesign.algebra.to_sympy import all_to_sympy, to_rational, to_sympy
from ratdesign.errors import Unproved
from ratdesign.kernel.formula.places import is_limit
from ratdesign.kernel.statement.criteria import Mean
from ratdesign.kernel.statement.space import Design
from ratdesign.kernel.symbolic.field import Open
from ratdesign.problem.problem import Problem

_RELATIONS = {"≥": sympy.Ge, ">": sympy.Gt, "≠": sympy.Ne}
_LONGEST = 2_000  # operations of a formula that sympy is asked to factor, which it cannot be stopped from doing


def left_to_show(problem: Problem, design: Design, failure: Unproved) -> tuple[str, sympy.Basic]:
    """In words, and as a relation in sympy."""
    reason, condition = _left_to_show(problem, design, failure)
    if condition.has(sympy.sin, sympy.cos, sympy.tan):
        reason += ". A sine or a cosine with a symbol in it is beyond these proofs; check the design at numbers"
    if "logarithm" in reason and condition.has(problem.model.var):
        reason += (
            ". A power with a symbol in its exponent is taken through a logarithm, even if the symbol is an integer; "
            "check the design with a number there"
        )
    return reason, condition


def _left_to_show(problem: Problem, design: Design, failure: Unproved) -> tuple[str, sympy.Basic]:
    if isinstance(failure, Open):
        formula = to_sympy(failure.formula, problem.symbols)
        shown = sympy.factor(formula) if sympy.count_ops(formula) <= _LONGEST else formula
        return str(failure), _RELATIONS[failure.relation](shown, 0, evaluate=False)
    condition = _own_inequality(problem, design)
    if condition is not None:
        return f"{failure}; it remains to show that the design's sensitivity is at most 1 on the space", condition
    condition = sympy.Le(sympy.Function("sensitivity")(problem.model.var), 1, evaluate=False)
    return f"{failure}; it remains to show an N for the design whose sensitivity is at most 1 on the space", condition


def _own_inequality(problem: Problem, design: Design) -> sympy.Basic | None:
    """The equivalence theorem where the design determines its sensitivity, with the matrix powers left undone."""
    stated, model = problem.stated, problem.model
    p = stated.order(stated.size) if isinstance(stated.criterion, Mean) else None
    if p is None or len(design.points) < len(model.basis) or any(map(is_limit, design.points)):
        return None
    f = sympy.ImmutableMatrix(model.basis)
    information = f * f.T * model.weight
    points, weights = (all_to_sympy(row, problem.symbols) for row in design)
    terms = (weight * information.xreplace({model.var: point}) for point, weight in zip(points, weights))
    inverse = sympy.Inverse(sum(terms, information * 0))
    K = sympy.ImmutableMatrix([all_to_sympy(row, problem.symbols) for row in stated.subsystem])
    variance = sympy.MatMul(K.T, inverse, K)
    power = sympy.MatPow(variance, -to_rational(p) - 1)
    sensitivity = sympy.Trace(sympy.MatMul(power, K.T, inverse, information, inverse, K))
    return sympy.Le(sensitivity, sympy.Trace(sympy.MatPow(variance, -to_rational(p))), evaluate=False)
