"""Find the linear relations among the basis functions and among predictions, and say what they leave estimable."""

from __future__ import annotations

from collections.abc import Sequence

from flint import fmpq

from ratdesign.algebra.places import core
from ratdesign.errors import ProblemError, shorten
from ratdesign.kernel.arithmetic.balls import is_positive, precision
from ratdesign.kernel.arithmetic.matrices import from_rows, pivot_rows
from ratdesign.kernel.arithmetic.polynomials import Element, Rationals
from ratdesign.kernel.exact import linear
from ratdesign.kernel.formula.order import sign
from ratdesign.kernel.formula.rational import field_of
from ratdesign.kernel.formula.tree import ONE, ZERO, Formula, add, multiply, number
from ratdesign.kernel.formula.writer import write
from ratdesign.kernel.numeric.analytic import Functions
from ratdesign.kernel.numeric.analytic_model import AnalyticModel
from ratdesign.kernel.numeric.rational_form import RationalForm
from ratdesign.kernel.numeric.reduction import Reduction
from ratdesign.kernel.numeric.regressors import Site, enclose_rows
from ratdesign.kernel.numeric.setting import Dependence, Predictions, Setting
from ratdesign.kernel.statement.criteria import Rows
from ratdesign.kernel.statement.model import Model

_SCREENING = (256, 4096)  # bits at which balls may show independence, before exact arithmetic is tried
_FEW_POINTS = 4  # times the number of parameters: a region no larger is reduced exactly.
_DEEPEST = 40  # halvings of the distance from an end, among those samples
_NOTHING = Dependence((), ())


def relations_among_columns(rows: Sequence[Sequence[Formula]]) -> Dependence | None:
    """None if the columns are independent."""
    for bits in _SCREENING:
        with precision(bits):
            if len(pivot_rows(enclose_rows(rows))) == len(rows[0]):
                return None
    field = field_of([entry for row in rows for entry in row])
    return _relations(field, [list(map(field.convert, row)) for row in rows])


def _relations(field: Rationals, matrix: list[list[Element]]) -> Dependence | None:
    factors, kept = linear.echelon(field, matrix)
    if len(kept) == len(matrix[0]):
        return None
    from ratdesign.algebra.simplifying import element_writer

    formula_of = element_writer(field)
    return Dependence(tuple(kept), tuple(tuple(map(formula_of, row)) for row in factors))


def basis_relations(model: Model, reduction: Reduction) -> Dependence | None:
    """The relations that hold among the basis functions wherever on the space the weight is not zero."""
    regressors, space = reduction.regressors, reduction.space
    if isinstance(regressors, RationalForm) and space.intervals:
        if regressors.multiplier.is_zero():
            return _NOTHING
        return _relations(regressors.field, linear.transpose(regressors.coefficients))
    independent = _independent_functions(reduction)
    if len(independent) == regressors.size:
        return None
    if space.intervals:
        assert isinstance(regressors, AnalyticModel)
        return _relations_of_terms(model, regressors.functions.branches, independent)
    functions = regressors
    if not isinstance(functions, AnalyticModel):
        stated = Functions([*model.basis, model.weight], model.variable, model.space)
        functions = AnalyticModel(stated, range(len(model.basis)), reduction.limits)
    rows = [values for *values, weight in map(functions.exact_values, space.isolated_points) if sign(weight)]
    return relations_among_columns(rows) if rows else _NOTHING


def _independent_functions(reduction: Reduction) -> list[int]:
    """Indices of basis functions that sampling shows to be independent."""
    regressors, space = reduction.regressors, reduction.space
    count = 2 * regressors.size + 3
    points = space.isolated_points
    stretches = space.intervals
    if isinstance(regressors, AnalyticModel):
        stretches = [piece for branch in regressors.functions.branches for piece in branch.space.intervals]
    for bits, stride in zip(_SCREENING, (len(points) // count + 1, 1)):
        with precision(bits):
            sites: list[Site] = [*points[::stride]]
            for low, high in map(core, stretches[: 2 * count]):
                shares = [fmpq(7 * k + 3, 7 * count) for k in range(count)]
                if bits > _SCREENING[0]:  # All of those may lie on a plateau.
                    shares += [share for k in range(2, _DEEPEST) for share in (fmpq(1, 2**k), 1 - fmpq(1, 2**k))]
                sites += [low + (high - low) * share for share in shares]
            basis, weights = regressors.values(sites)
            rows = [
                row
                for row, weight in zip(basis.tolist(), weights)
                if is_positive(weight) and all(x.is_finite() for x in row)
            ]
            found = pivot_rows(from_rows(rows, regressors.size).transpose())
        if len(found) == regressors.size:
            break
    return found


def _relations_of_terms(model: Model, branches: Sequence[Functions], independent: list[int]) -> Dependence:
    """Relations that show once the formulas are multiplied out, if they explain all that sampling sees."""
    from ratdesign.kernel.exact.normal_form import Normaliser

    normaliser = Normaliser()
    columns = []
    for functions in zip(*(branch.formulas[:-1] for branch in branches)):
        column: dict[tuple[int, frozenset], list[Formula]] = {}
        for index, function in enumerate(functions):
            for monomial, coefficient in normaliser.terms(normaliser.normal(function)).items():
                varying = frozenset(power for power in monomial if power[0].names)
                constant = normaliser.formula({monomial - varying: fmpq(1)})
                column.setdefault((index, varying), []).append(multiply(number(coefficient), constant))
        columns.append(column)
    terms = dict.fromkeys(term for column in columns for term in column)
    rows = [[add(*column.get(term, [])) for column in columns] for term in terms]
    relations = relations_among_columns(rows) if rows else _NOTHING
    if not independent:
        return _NOTHING
    if relations is None or len(relations.kept) != len(independent):
        index = next(j for j in range(len(columns)) if j not in independent)
        if unused := _unused_parameter(model):
            raise ProblemError(unused)
        cause = f"{model.at[index][0]} is not identifiable: its derivative" if model.at else write(model.basis[index])
        raise ProblemError(f"{shorten(cause)} is linearly dependent on the others, as far as 1,000 digits can tell")
    return relations


def find_predictions(setting: Setting) -> Predictions | None:
    """If the I-criterion's region is a few points, just their predictions need be estimable."""
    problem = setting.problem
    region, model = problem.region, problem.model
    if region is None or region.intervals or len(region.pieces) > _FEW_POINTS * len(model.basis):
        return None
    from ratdesign.kernel.exact.metric import left_inverse
    from ratdesign.kernel.exact.relations import product

    predictors = tuple(zip(*map(setting.predictors.exact_values, region.isolated_points)))
    if problem.K is not None:
        predictors = product(left_inverse(problem.K), predictors)
    indices = range(len(region.pieces))
    unit = tuple(tuple(ONE if i == j else ZERO for j in indices) for i in indices)
    kept, factors = relations_among_columns(predictors) or (tuple(indices), unit)
    if not kept:
        raise ProblemError("the prediction variance is zero on the whole region of Integrated")
    return Predictions(tuple(tuple(row[j] for j in kept) for row in predictors), factors)


def require_full_rank(K: Rows) -> None:
    relations = relations_among_columns(K)
    if relations is not None:
        index = next(j for j in range(len(K[0])) if j not in relations.kept)
        raise ProblemError(
            f"K is rank-deficient: its column {index + 1} is zero or a combination of the others. "
            "Ask for each thing to estimate once"
        )


def require_estimable(model: Model, relations: Dependence, K: Rows | None) -> None:
    """Raise an error that says why K cannot be estimated, if it does not obey the relations."""
    if not relations.kept:
        raise ProblemError("the weight, or every basis function, is zero on the whole space")
    if K is None:
        raise ProblemError(_explain(model, relations))
    for index, column in enumerate(zip(*K), 1):
        for entry, factors in zip(column, zip(*relations.factors)):
            if sign(entry - add(*(factor * column[i] for factor, i in zip(factors, relations.kept)))):
                raise ProblemError(
                    f"column {index} of K is not estimable under any design: {_explain(model, relations)}"
                )


def _unused_parameter(model: Model) -> str | None:
    unused = [name for name, _ in model.at if model.mean is not None and name not in model.mean.names]
    if not unused:
        return None
    return (
        f"the parameter {unused[0]} is not identifiable, since it is not in the formula. "
        "Remove it from at or, if the weight or the family needs it, move it to known"
    )


def _explain(model: Model, relations: Dependence) -> str:
    if unused := _unused_parameter(model):
        return unused
    size = len(model.basis)
    count = len(model.space.pieces)
    if not model.space.intervals and count < size:
        return (
            f"the space has too few points, {count}, to estimate {size} parameters. "
            "Add points, or ask for fewer parameters with K or estimate"
        )
    index = next(j for j in range(size) if j not in relations.kept)
    factors = [(row[index], i) for row, i in zip(relations.factors, relations.kept) if row[index] is not ZERO]
    if model.at:
        others = ", ".join(model.at[i][0] for _, i in factors)
        cause = f"cannot be told apart from that of {others}" if factors else "is zero"
        if not model.space.intervals:
            cause += f". The space has only the points {shorten(model.space)}, which may be too few"
        return (
            f"the parameter {model.at[index][0]} is not identifiable at the given values: on the space, its effect on "
            f"the mean {cause}. "
            "Check the brackets of the formula. If they are right, move that parameter from at to known"
            + ", or one of the others" * bool(factors)
            + ", or change a value that hides its effect"
        )
    terms = [("" if c is ONE else f"({write(c)})*") + f"({write(model.basis[i])})" for c, i in factors]
    relation = shorten(f"{write(model.basis[index])} = {' + '.join(terms) or 0}", 300)
    where = "" if model.space.intervals else " on these points, too few of which are informative"
    return f"the basis is linearly dependent{where}: {relation}. Remove one of these functions"
