"""Finite priors on one parameter, and the Gauss rules that stand in for a continuous one."""

from __future__ import annotations

import math
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from flint import arb, fmpq

from ratdesign.algebra.knots import find_knots
from ratdesign.algebra.rationals import tidy
from ratdesign.algebra.rounding import decimal_unit, round_nearest
from ratdesign.errors import ProblemError, shorten
from ratdesign.kernel.arithmetic.balls import midpoint, precision
from ratdesign.kernel.formula.enclosure import enclose
from ratdesign.kernel.formula.functions import is_piecewise
from ratdesign.kernel.formula.places import infinite_sign
from ratdesign.kernel.formula.tree import Formula, number
from ratdesign.kernel.numeric.patchwork import branch_inside
from ratdesign.kernel.statement.space import Piece, Space

_DIGITS = 14  # of a node, relative to the prior's spread; and of a share
_STEPS = [2.0**-k for k in range(6, 12)]  # of the double exponential rule that samples a density
_REACH = 5.5  # It gets within 1e-160 of an end.
_FAR_REACH = 4.5  # and to 1e30 towards an infinite one.
_AGREEMENT = 1e-12
_SYMMETRIC = 1e-12
_BITS = 640
_LOG_SKEW = (
    0.25  # of a density's skewness. Its logarithm has about 0.5 for a gamma density, and 0 for a log-normal one.
)


class Rule(NamedTuple):
    """Values with positive shares."""

    values: tuple[Formula, ...]
    shares: tuple[fmpq, ...]

    def thinned(self, count: int) -> Rule:
        """At most so many of them, with the first and the last."""
        kept = np.unique(np.linspace(0, len(self.values) - 1, count).astype(int))
        return Rule(tuple(self.values[i] for i in kept), tuple(self.shares[i] for i in kept))


class _Measure(NamedTuple):
    """Many places, with masses that have a density's moments. They are `offsets` from a centre, in a unit.

    If that suits the density better, the places also have `logs`: those of their ratios to the centre.
    """

    centre: fmpq
    unit: fmpq
    offsets: np.ndarray
    masses: np.ndarray
    logs: np.ndarray | None


class Density:
    """A formula in one name on an interval, which need not integrate to 1."""

    typed: Formula | None = None  # its spelling

    def __init__(self, name: str, piece: Piece, formula: Formula, typed: Formula | None = None) -> None:
        self.name, self.piece, self.formula, self.typed = name, piece, formula, typed

    @cached_property
    def _measure(self) -> _Measure:
        earlier = None
        for step in _STEPS:
            with precision(_BITS):
                places, masses = self._sampled(step)
                total = sum(masses, arb(0))
                if not total > 0:
                    continue
                mean = sum(map(arb.__mul__, places, masses)) / total
                spread = (sum((x - mean) ** 2 * mass for x, mass in zip(places, masses)) / total).sqrt()
                moments = total, mean / spread, spread
                if earlier and all(
                    abs(a - b) < _AGREEMENT * (abs(a) + is_mean) for a, b, is_mean in zip(moments, earlier, (0, 1, 0))
                ):
                    return _measure_of(places, [mass / total for mass in masses], midpoint(mean), midpoint(spread))
                earlier = moments
        raise ProblemError(
            f"the density {shorten(self.formula)} has no mean and variance that settle on {shorten(self.piece)}; "
            "give a narrower interval that holds its mass, or a table of draws"
        )

    @property
    def is_logarithmic(self) -> bool:
        """Whether its rule is in the logarithm. The moments of a log-normal density would not determine it."""
        return self._measure.logs is not None

    def _sampled(self, step: float) -> tuple[list[arb], list[arb]]:
        knots = find_knots((self.formula,), self.name, Space((self.piece,)))
        places, masses = [], []
        for piece in map(Piece._make, pairwise([self.piece.low, *(knot.at for knot in knots), self.piece.high])):
            (branch,) = (
                branch_inside([self.formula], self.name, piece) if is_piecewise([self.formula]) else (self.formula,)
            )
            count = int((_REACH if piece.is_bounded else _FAR_REACH) / step)
            for place, length in (_mapped(piece, arb(k * step)) for k in range(-count, count + 1)):
                height = enclose(branch, {self.name: place})
                if height < 0 or not (height.is_finite() or not piece.is_bounded):
                    raise ProblemError(
                        f"the density {shorten(self.formula)} is negative or undefined at {float(place):.6g}"
                    )
                places.append(place)
                masses.append((height * length * step).mid() if height > 0 else arb(0))
        return places, masses

    def _jacobi(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        """The eigenvalues and eigenvectors of the recurrence of its orthogonal polynomials, by Lanczos's method."""
        *_, offsets, masses, logs = self._measure
        places = offsets if logs is None else logs
        vectors = [np.sqrt(masses)]
        for _ in range(count - 1):
            following = places * vectors[-1]
            for _ in range(2):  # Twice is enough to keep them orthogonal.
                following -= np.array(vectors).T @ (np.array(vectors) @ following)
            vectors.append(following / np.linalg.norm(following))
        table = np.array(vectors)
        return np.linalg.eigh(table * places @ table.T)

    def rule(self, count: int) -> Rule:
        """Its Gauss rule in decimals, after Golub and Welsch. A symmetric density gets a symmetric one."""
        nodes, vectors = self._jacobi(count)
        shares = vectors[0] ** 2
        if np.abs(nodes + nodes[::-1]).max() < _SYMMETRIC:
            nodes, shares = (nodes - nodes[::-1]) / 2, (shares + shares[::-1]) / 2
        exact = (midpoint(arb(max(share, np.finfo(float).eps ** 2))) for share in shares.tolist())
        return Rule(
            tuple(map(self._value_at, nodes.tolist())),
            tuple(round_nearest(x, decimal_unit(x, _DIGITS)) for x in exact),
        )

    def _value_at(self, node: float) -> Formula:
        centre, unit, *_ = self._measure
        if self.is_logarithmic:
            with precision(_BITS):
                value = midpoint(arb(node).exp() * centre)
            return number(round_nearest(value, decimal_unit(min(value, unit), _DIGITS)))
        size = round_nearest(midpoint(arb(abs(node))) * unit, decimal_unit(unit, _DIGITS))
        return number(centre + size * int(np.sign(node)))

    def expansion(self, count: int) -> np.ndarray:
        """The matrix that takes values at the nodes of that rule to coefficients of the orthonormal polynomials."""
        _, vectors = self._jacobi(count)
        return (vectors * vectors[0]).T

    def typical(self, is_factor: bool) -> Rule:
        """One node: the mean; or for a factor of one sign the geometric mean, which keeps the mean of a logarithm."""
        centre, unit, offsets, masses, _ = self._measure
        places = (float(centre) + float(unit) * offsets)[masses > np.finfo(float).eps ** 2]
        if is_factor:
            logs = np.log(np.maximum(np.abs(places), np.finfo(float).tiny)) @ masses[masses > np.finfo(float).eps ** 2]
            size = midpoint(arb(math.exp(logs)))
            centre = round_nearest(size, decimal_unit(size, _DIGITS)) * (-1 if centre < 0 else 1)
        return Rule((number(centre),), (fmpq(1),))


def _measure_of(places: list[arb], shares: list[arb], mean: fmpq, unit: fmpq) -> _Measure:
    centre = tidy(mean, unit * fmpq(10) ** -_DIGITS)
    offsets = np.array([float((x - centre) / unit) for x in places])
    masses = np.array(list(map(float, shares)))
    if all(x > 0 for x in places):
        logs = np.array([float((x / centre).log()) for x in places])
        if _skewness(logs, masses) < _LOG_SKEW * _skewness(offsets, masses):
            return _Measure(centre, unit, offsets, masses, logs)
    return _Measure(centre, unit, offsets, masses, None)


def _skewness(places: np.ndarray, masses: np.ndarray) -> float:
    """Its size."""
    centred = places - places @ masses
    return abs(centred**3 @ masses) / (centred**2 @ masses) ** 1.5


def _mapped(piece: Piece, u: arb) -> tuple[arb, arb]:
    """The place that the double exponential rule has for u, and its derivative."""
    inner, slope = arb.pi() / 2 * u.sinh(), arb.pi() / 2 * u.cosh()
    if piece.is_bounded:
        low, high = map(enclose, piece)
        return ((low + high + (high - low) * inner.tanh()) / 2).mid(), (high - low) / 2 * slope / inner.cosh() ** 2
    if all(map(infinite_sign, piece)):
        return inner.sinh().mid(), slope * inner.cosh()
    end, side = (piece.high, -1) if infinite_sign(piece.low) else (piece.low, 1)
    return (enclose(end) + side * inner.exp()).mid(), slope * inner.exp()
