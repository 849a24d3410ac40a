"""Formulas, numbers, spaces and models: what is read, and what is refused with its cause."""

from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from helpers import assert_optimum, polynomial_model, t
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import FiniteSet, Interval, Rational, Union

import ratdesign as rd
from ratdesign.algebra.from_sympy import from_sympy
from ratdesign.algebra.to_sympy import to_sympy
from ratdesign.kernel.formula.derivative import derivative
from ratdesign.kernel.formula.parser import parse
from ratdesign.kernel.formula.writer import write
from ratdesign.problem.formulas import to_number

TENTHS = [0.1, "0.1", "1/10", "1e-1", " .1 ", Fraction(1, 10), Decimal("0.1"), Rational(1, 10), sympy.Float(0.1)]


@pytest.mark.parametrize("value", [*TENTHS, np.float64(0.1), np.float32(0.1), mpmath.mpf("0.1")], ids=repr)
def test_a_float_is_the_decimal_that_it_prints_as(value):
    assert to_sympy(to_number(value)) == Rational(1, 10)


@pytest.mark.parametrize(
    "value", [float("nan"), float("inf"), Decimal("NaN"), sympy.oo, 1j, sympy.I, True, None, "x"], ids=repr
)
def test_what_is_no_number(value):
    with pytest.raises(rd.ProblemError):
        to_number(value)


@pytest.mark.parametrize(
    "text, expected",
    [
        ("-t^2", -(t**2)),
        ("2**-1*t", t / 2),
        ("2^3^2", 512),
        ("t/2/3", t / 6),
        ("−√2·t", -sympy.sqrt(2) * t),
        ("ln(E) + log(8, 2)", 1 + sympy.log(8) / sympy.log(2)),
        ("E0 + S + N + I + beta + lambda", sympy.Add(*sympy.symbols("E0 S N I beta lambda"))),
        ("legendre(2, t)", 3 * t**2 / 2 - Rational(1, 2)),
    ],
)
def test_formulas(text, expected):
    assert to_sympy(parse(text)) == expected


formulas = st.recursive(
    st.sampled_from([t, sympy.Symbol("E"), sympy.pi, sympy.E, Rational(-2, 3), sympy.S(5), sympy.sqrt(2)]),
    lambda parts: st.one_of(
        st.builds(sympy.Add, parts, parts),
        st.builds(sympy.Mul, parts, parts),
        st.builds(lambda a, n: (a**2 + 1) ** n, parts, st.sampled_from([-2, -1, Rational(1, 2), Rational(-2, 3), t])),
        st.builds(lambda f, a: f(a), st.sampled_from([sympy.sin, sympy.atan, sympy.tanh]), parts),
    ),
    max_leaves=6,
)


@settings(derandomize=True, max_examples=120, deadline=None, database=None)
@given(formulas)
def test_writing_and_differentiating_keep_the_value(formula):
    point = {t: Rational(3, 7), sympy.Symbol("E"): Rational(-5, 4)}
    tree = from_sympy(formula)
    for ours, theirs in ((parse(write(tree)), formula), (derivative(tree, "t"), formula.diff(t))):
        expected = sympy.N(theirs.subs(point), 40)
        assert abs(sympy.N(to_sympy(ours).subs(point), 40) - expected) <= 1e-25 * (1 + abs(expected))


def test_a_formula_is_never_run(tmp_path):
    target = tmp_path / "ran"
    for text in (
        f"open({str(target)!r}, 'w')",
        f"__import__('os').mkdir({str(target)!r})",
        "t.func",
        "[t][0]",
        "lambda: 1",
    ):
        with pytest.raises(rd.ProblemError):
            rd.Model(["1", text], t, (0, 1))
    assert not target.exists()


@pytest.mark.parametrize(
    "space",
    [
        "[-1, -1/2] U {0} U [1/5, 1]",
        "{0} ∪ [0.2, 0.5] u [1/2, 1] U [-1, -.5] U {1}",
        [(0.2, 1), (0, 0), [-1, "-1/2"]],
        [(-1, -0.5), {0}, Interval(Rational(1, 5), 1)],
        Union(Interval(-1, Rational(-1, 2)), FiniteSet(0), Interval(Rational(1, 5), 1)),
        np.array([[-1, -0.5], [0, 0], [0.2, 1]]),
    ],
    ids=range(6),
)
@pytest.mark.filterwarnings("ignore:the two numbers of the array")
def test_forms_of_a_space(space):
    assert set(polynomial_model(1, space).space.args) == {
        Interval(-1, Rational(-1, 2)),
        FiniteSet(0),
        Interval(Rational(1, 5), 1),
    }


@pytest.mark.parametrize(
    "basis, space, weight, cause",
    [
        ("1, 1/(t^2 - 2)", (0, 2), 1, r"pole at t = 1\.4142136"),
        ("1, 1/t^2", (0, 1), 1, "pole at t = 0"),
        ("1, 1/t", {0, 1, 2}, 1, "pole at t = 0"),
        ("1, 1/(t - pi)^2", (0, 4), 1, r"pole at t = 3\.14159"),
        ("1, tan(t)", (0, 2), 1, r"pole at t = 1\.5707"),
        ("1, t", (0, 2), "1/(t - 1)^2", "weight.*pole at t = 1"),
        ("1, t", (0, 1), "(t - 1/3)^2 - 1e-200", r"negative near t = 0\.3333"),
        ("1, t", (0, 1), "t - 1e-300", "negative near t = 0"),
        ("1, t", {-1, 0, 1}, "t", "negative near t = -1"),
        ("1, t", (0, 1), "exp(t) - 1.5 + t", "negative"),
        ("1, t", "{0} U [2, 3]", "sin(t)/(t^2 - t)", "negative near t = 0"),
        ("1, t", (0, 1), 0, "zero on the whole space"),
        ("1, t, 1 + t", (0, 1), 1, r"dependent: 1 \+ t = \(1\) \+ \(t\)"),
        ("1, cos(t)^2, cos(2*t)", (0, 1), 1, "dependent"),
        ("t, exp(t), t + 2*exp(t)", (0, 1), 1, "dependent"),
        ("1, t, t^2", {0, 1}, 1, "too few points"),
        ("1, t, t^2", {0, 1, 2}, "t", "too few"),
        ("1, log(t)", (0, 1), 1, "singular.*t = 0"),
        ("1, sqrt(t)", (-1, 1), 1, "domain.*t = -1"),
        ("1, t/(1 - exp(t - 1/3))", (0, 1), 1, r"singular.*t = 0\.3333"),
        ("1, erf(1/(t^2 - 1))", {-1, 0, 1}, 1, "singular.*t = -1"),
        ("1, t", [], 1, "empty"),
        ("1, t", sympy.EmptySet, 1, "empty"),
        ("1, t", (1, 0), 1, "reversed"),
        ("1, t", (0, float("inf")), 1, "unbounded"),
        ("1, t", Interval(0, sympy.oo), 1, "unbounded"),
        ("1, t", (0, float("nan")), 1, "nan"),
        ("1, t", "(0, 1]", 1, "open"),
        ("1, t", [0, 1, (2, 3)], 1, "points or an interval"),
        ("1, a*t", (0, 1), 1, "stray symbol a"),
        ("1, t", "[0, b]", 1, "stray symbol b"),
        ("1, 2t", (0, 1), 1, "character 2"),
        ("1, gamma(t)", (1, 2), 1, "gamma is not a function"),
        ([], (0, 1), 1, "0 parameters"),
        ("1, 1/0", (0, 1), 1, "divides by zero"),
        ("1, t^(9^9^9)", (0, 1), 1, "too large"),
        ([1, t ** (10**9)], (0, 1), 1, "too large"),
        ("1, t^301", (0, 1), 1, "limit is 600"),
        ("1, (t^2 - t + 1)^3000", (0, 1), 1, "limit is 600"),
        ("1, t*exp(exp(exp(99)))", (0, 1), 1, "too large"),
        ("1, (10^9999)^9999*t", (0, 1), 1, "too large"),
        ("1, legendre(300, legendre(300, legendre(300, t)))", (0, 1), 1, "too large"),
        (["(" * 500 + "t" + ")" * 500], (0, 1), 1, "nested"),
        (["t + " * 60_000 + "1"], (0, 1), 1, "characters"),
        ([t**k for k in range(151)], (0, 1), 1, "limit is 150"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_a_bad_model_names_its_cause(basis, space, weight, cause):
    with pytest.raises(rd.ProblemError, match=cause):
        rd.optimal_design(rd.Model(basis, "t", space, weight))


@pytest.mark.parametrize(
    "options, cause",
    [
        ({"criterion": "Z"}, "not a criterion"),
        ({"digits": 5001}, "limit of 5000"),
        ({"digits": 0}, "digits"),
        ({"method": "guess"}, "not a method"),
        ({"K": [1, 0]}, "3 rows"),
        ({"K": [[1, 2], [2, 4], [0, 0]]}, "rank-deficient"),
        ({"K": [0, 0, 0]}, "rank-deficient"),
        ({"K": [0, 1, 0]}, "not estimable"),
        ({"K": [1, 0, 0], "estimate": [1]}, "not both"),
        ({"estimate": ["t^5"]}, "not one of the basis functions"),
    ],
)
def test_bad_options(options, cause):
    with pytest.raises(rd.ProblemError, match=cause):
        rd.optimal_design(polynomial_model(2, {0, 1}), **options)


@pytest.mark.parametrize("p, cause", [(2, "convex"), ("sqrt(2) - 1", "not rational"), (float("nan"), "nan")])
def test_bad_orders(p, cause):
    with pytest.raises(rd.ProblemError, match=cause):
        rd.Phi(p)


@pytest.mark.parametrize(
    "mean, at, cause",
    [
        ("e0 + emax*t/(ed50 + t)", "e0=0, emax=0, ed50=1", "ed50 is not identifiable"),
        ("a*b*t", "a=1, b=2", "b is not identifiable.*that of a"),
        ("a*exp(b + c*t)", "a=1, b=2, c=1", "b is not identifiable"),
        ("a + b*t", "a=1", "stray symbol b"),
        ("a + t", "a=1, b=2", "b is not identifiable"),
        ("a*t", "a=1, a=2", "twice"),
        ("t/a", "a=0", "divides by zero"),
        ("a*t/(b + t)", "a=1, b=-1/2", "pole at t = 0.5"),
    ],
)
def test_bad_nonlinear_models(mean, at, cause):
    with pytest.raises(rd.ProblemError, match=cause):
        rd.optimal_design(rd.Model.nonlinear(mean, t, (0, 1), at))


def test_a_declared_variable_must_fit_the_space():
    positive = sympy.Symbol("t", positive=True)
    assert rd.optimal_design(rd.Model([1, t], positive, (0, 1))).points == (0, 1)
    with pytest.raises(rd.ProblemError, match="declared positive"):
        rd.Model("1, sqrt(t^2)", positive, (-1, 2))


def test_a_weight_may_have_zeros_and_a_pole_may_cancel():
    assert_optimum(rd.optimal_design(rd.Model("1", t, (-1, 1), "t^2*(1 - t)^2")), [-1])
    assert_optimum(rd.optimal_design(rd.Model("1, (t^2 - 1)/(t - 1)", t, (0, 2))), [0, 2])


def test_designs():
    design = rd.Design([(1, 2), ("-0.5", 1), (0, 0), ("2/2", 1)])
    assert (design.points, design.weights) == ((Rational(-1, 2), 1), (Rational(1, 4), Rational(3, 4)))
    for bad, cause in (
        ({0: -1, 1: 2}, "negative"),
        ({0: 0}, "positive weight"),
        ({}, "positive weight"),
        ([0, 1], "mapping"),
    ):
        with pytest.raises(rd.ProblemError, match=cause):
            rd.Design(bad)


def test_formulas_that_would_be_huge_multiplied_out_are_left_as_they_are():
    a, b, c = sympy.symbols("a b c", positive=True)
    assert rd.Design({0: 1, (a + b + c + 1) ** 300 - a: 1}).points[1] == (a + b + c + 1) ** 300 - a
    for function in ("sqrt(t)*exp(-(t + pi + sqrt(2))^3000)", "t*(((sqrt(2) - 1)^10000 + 1)^10000 + 1)^100"):
        assert rd.Model(["1", function], t, (0, 1)).basis[1] == sympy.sympify(function)


@pytest.mark.parametrize(
    "number, cause", [("CRootOf(x^200 - 2, 1)", "degree up to 100"), ("exp(-exp(200000))", "too large")]
)
def test_numbers_that_are_too_dear(number, cause):
    with pytest.raises(rd.ProblemError, match=cause):
        to_number(number)
