"""Optima on fewer points than parameters, whose points are formulas: the estimate itself, or a part of it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import combinations, islice, product

from flint import arb, arb_mat, fmpq

from ratdesign import progress
from ratdesign.algebra.rationals import simplest_between, surprising_rational
from ratdesign.algebra.zeros import zeros_inside
from ratdesign.certificates.submitting import submit
from ratdesign.errors import ProblemError, Unproved
from ratdesign.kernel.arithmetic.balls import midpoint, precision
from ratdesign.kernel.arithmetic.matrices import approximate_solve, from_rows, pivot_rows, submatrix
from ratdesign.kernel.checker import Proved
from ratdesign.kernel.exact.singular import SingularWitness, residuals, restricted, selection
from ratdesign.kernel.formula.derivative import derivative
from ratdesign.kernel.formula.enclosure import enclose
from ratdesign.kernel.formula.functions import exp, is_piecewise, log
from ratdesign.kernel.formula.order import is_zero
from ratdesign.kernel.formula.tree import ONE, Formula, number, parts_of, substitute
from ratdesign.kernel.numeric.setting import Setting
from ratdesign.search.guess.conditioning import Conditioned
from ratdesign.search.guess.exchange import Guess
from ratdesign.search.guess.nodes import Node, Weighted, exact_node
from ratdesign.search.proposals import optimal_claim
from ratdesign.search.refinement.newton import converge
from ratdesign.search.refinement.regular import box_centre, for_a_box
from ratdesign.search.refinement.starts import regular_start

_NEAR = 0.02  # A formula is tried for a point if it is within this share of the point's scale.
_MOST_CANDIDATES = 3  # for each point
_MOST_TRIALS = 12
_MOST_CONSTANTS = 300
_RATIONAL_WINDOWS = (1e-2, 1e-4, 1e-6)
_GUARD_BITS = 64


def exact_supports(conditioned: Conditioned, support: Weighted) -> Iterator[Weighted]:
    """The support with a formula for each free point, such that K seems to be estimable."""
    setting = conditioned.setting
    if setting.K is None or len(support) >= setting.regressors.size:
        return
    with precision(conditioned.bits + 2 * _GUARD_BITS):
        constants = _constants(setting) if any(node.exact is None for node, _ in support) else []
        choices = [_candidates(conditioned, node, constants) for node, _ in support]
        found = [nodes for nodes in islice(product(*choices), _MOST_TRIALS) if _seems_spanning(setting, nodes)]
    for nodes in found[:1]:
        yield list(zip(nodes, (weight for _, weight in support)))


def single_points(conditioned: Conditioned) -> Iterator[Weighted]:
    """Supports of one point that seem to estimate K. Where the sensitivity is flat, a guess does not show them."""
    setting = conditioned.setting
    with precision(conditioned.bits + 2 * _GUARD_BITS):
        points = [*_solved_points(setting), *_estimates(setting)] if setting.size == 1 else []
        pieces = {x: piece for x in points if (piece := setting.space.piece_of(x))}
        nodes = [exact_node(x, setting.space.pieces.index(piece)) for x, piece in pieces.items()]
        found = [node for node in nodes if _seems_spanning(setting, [node])]
    for node in found[:1]:
        yield [(node, arb(1))]


def _solved_points(setting: Setting) -> list[Formula]:
    """Points at which two basis functions are in the ratio of their entries of K, or the mean has its peak."""
    model = setting.problem.model
    if setting.problem.K is None or setting.size > 1 or is_piecewise([*model.basis, model.response or ONE]):
        return []
    pairs = islice(combinations(zip(model.basis, setting.problem.K), 2), _MOST_TRIALS)
    equations = [f * b - g * a for (f, (a,)), (g, (b,)) in pairs]
    equations += [derivative(model.response, model.variable)] if model.response else []
    pieces = setting.space.intervals[:_MOST_CANDIDATES]
    return [_shortest(x) for equation in equations for p in pieces for x in zeros_inside(equation, model.variable, p)]


def _shortest(point: Formula) -> Formula:
    simple = surprising_rational(midpoint(enclose(point)), fmpq(2) ** -_GUARD_BITS * abs(midpoint(enclose(point))))
    return number(simple) if simple is not None and is_zero(point - simple) else point


def _estimates(setting: Setting) -> list[Formula]:
    return [substitute(function, setting.problem.model.values) for function in setting.problem.estimate or ()]


def _constants(setting: Setting) -> list[Formula]:
    """The parts of what is estimated; the values of the parameters; and simple functions of both."""
    values = setting.problem.model.values
    estimates = _estimates(setting)
    parts = list(parts_of([*estimates, *(entry for row in setting.rows for entry in row)], lambda part: part.args))
    found = [*estimates, *sorted(parts, key=lambda part: not part.is_number)[:_MOST_CONSTANTS], *values.values()]
    rates = [value for value in values.values() if not is_zero(value)]
    found += [side * part.args[0] / rate for part in parts if part.op == "exp" for rate in rates for side in (1, -1)]
    found += [a + side * b for a, b in product(values.values(), repeat=2) for side in (1, -1)]
    with suppress(ProblemError):
        found += [
            function(x)
            for x in estimates
            for function in (exp, log, lambda x: number(10) ** x, lambda x: 1 / x, lambda x: -x)
        ]
    return list(dict.fromkeys([*found, *_solved_points(setting)]))


def _candidates(conditioned: Conditioned, node: Node, constants: Sequence[Formula]) -> list[Node]:
    if node.exact is not None:
        return [node]
    reach = _NEAR * conditioned.scale_at(node)
    near = [x for x in constants if abs(enclose(x) - node.position) < reach]
    near.sort(key=lambda x: abs(float(enclose(x) - node.position)))
    distinct = [x for i, x in enumerate(near) if not any(enclose(x).overlaps(enclose(y)) for y in near[:i])]
    windows = [midpoint(reach * (window / _NEAR)) for window in _RATIONAL_WINDOWS]
    simple = [number(simplest_between(midpoint(node.position) - w, midpoint(node.position) + w)) for w in windows]
    points = dict.fromkeys([*distinct[:_MOST_CANDIDATES], *simple])
    return [exact_node(x, node.piece) for x in points if conditioned.space.piece_of(x)]


def _seems_spanning(setting: Setting, nodes: Sequence[Node]) -> bool:
    size = setting.regressors.size
    rows = setting.regressors.values([node.site for node in nodes]).basis.tolist()
    if len(pivot_rows(from_rows(rows, size))) < len(nodes):
        return False
    return len(pivot_rows(from_rows(rows + setting.subsystem().transpose().tolist(), size))) == len(nodes)


def prove_singular(conditioned: Conditioned, guess: Guess, support: Weighted, digits: int) -> Proved:
    """For a support from `exact_supports`."""
    setting = conditioned.setting
    progress.stage("proof", "singular optimum")
    if setting.p is None:
        raise Unproved("the singular optimum is not sought under E")
    with precision(guess.bits + _GUARD_BITS):
        basis = setting.regressors.values([node.site for node, _ in support]).basis
        kept = tuple(sorted(pivot_rows(basis.transpose())))
        aim = restricted(setting, kept)
        start = regular_start(aim, support)
    iterate, radius_bits, bits = for_a_box(aim, converge(aim, start, guess.bits), digits, conditioned.bits // 2)
    with precision(bits):
        points = iterate.layout.pinned
        correction = _correction(setting, points, kept, conditioned.original_dual(guess.dual))
        witness = SingularWitness(
            points, kept, correction, iterate.pivots, box_centre(iterate, radius_bits), radius_bits
        )
        optimum = witness.prove(setting)
        value = iterate.part(aim).optimal_value()
        pairs = list(zip(points, iterate.weights))
        claim = optimal_claim(setting, pairs, value, digits, radius_bits, optimum.is_unique(setting))
    return submit(setting, claim, witness, bits)


def _correction(setting: Setting, points: Sequence[Formula], kept: Sequence[int], dual: arb_mat) -> list[list]:
    """The Y that gives about this N. In the functions (S f, R f), N has the blocks N₀ and N₀ Y, and N₀ K₀ = U B."""
    size, count = setting.regressors.size, len(kept)
    chosen = selection(setting, kept)
    change = from_rows(chosen.tolist() + residuals(setting, points, kept).tolist(), size).transpose()
    blocks = approximate_solve(change, approximate_solve(change, dual).transpose())
    subsystem = chosen * setting.subsystem()
    kernel = subsystem.transpose() * submatrix(blocks, range(count), range(count)) * subsystem
    edge = subsystem.transpose() * submatrix(blocks, range(count), range(count, size))
    return [list(map(midpoint, row)) for row in (subsystem * approximate_solve(kernel, edge)).tolist()]
