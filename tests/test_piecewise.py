"""Models with branches: splines, kinks, jumps and constant stretches."""

import pytest
import sympy
from helpers import CASES, assert_optimum, holds, t
from sympy import Rational

import ratdesign as rd

JUMP = rd.Model("1, t, Piecewise((0, t < 1), (1, True)), Piecewise((0, t < 1), (t, True))", t, (0, 3))


@pytest.mark.parametrize(
    "kink",
    [
        "Abs(t - 0.3)",
        "Max(t - 0.3, 0)",
        "Min(t, 0.3)",
        "(t > 0.3)*(t - 0.3)",
        "Piecewise((0, -1 <= t < 0.3), (t - 0.3, (t >= 0.3) & (t <= 1)))",
        "(t - 0.3)*Heaviside(t - 0.3)",
        "(t - 0.3)*sign(exp(t) - exp(0.3))",
        sympy.Abs(t - Rational(3, 10)),
        sympy.Max(t, Rational(3, 10)),
        sympy.Piecewise((t, t <= Rational(3, 10)), (Rational(3, 10), True)),
    ],
    ids=str,
)
def test_a_broken_line_has_its_points_at_the_ends_and_the_kink(kink):
    model = rd.Model([1, t, kink], t, (-1, 1))
    result = rd.optimal_design(model)
    assert (result.points, result.unique) == ((-1, Rational(3, 10), 1), True)
    assert "limit" not in str(result)
    assert rd.check(model, {-1: 1, "0.3": 1, 1: 1}).status == "optimal"
    assert rd.check(model, {-1: 1, "0.31": 1, 1: 1}).status == "suboptimal"
    assert rd.verify(result.certificate).problem.model.basis == model.basis


def test_a_basis_of_b_splines_gives_the_design_of_truncated_powers():
    basis = sympy.bspline_basis_set(3, [-1] * 4 + [0] + [1] * 4, t)
    case = CASES["cubic-spline"]
    assert_optimum(rd.optimal_design(rd.Model(basis, t, (-1, 1))), case["points"], case["weights"], "1e-31")


def test_hat_functions_under_the_i_criterion():
    """The weights are proportional to the roots of the integrals of the squared hats: 1/3, 2/3 and 1/3."""
    result = rd.optimal_design(rd.Model(sympy.bspline_basis_set(1, [0, 0, 1, 2, 2], t), t, (0, 2)), "I")
    assert_optimum(result, [0, 1, 2], ["1/(2 + sqrt(2))", "sqrt(2)/(2 + sqrt(2))", "1/(2 + sqrt(2))"])


def test_both_sides_of_a_jump_count():
    """Two separate lines, each with its own two ends."""
    result = rd.optimal_design(JUMP)
    assert result.points == (0, 1, 1, 3)
    for text in (result, rd.verify(result.certificate)):
        assert "The point below(1) stands for the limit of the information from the left at 1" in str(text)
    assert rd.check(JUMP, result.design).status == "optimal"
    assert rd.check(JUMP, {0: 1, "below(1)": 1, "above(1)": 1, 3: 1}).status == "optimal"
    assert rd.check(JUMP, {0: 1, 1: 2, 3: 1}).efficiency_bounds == (0, 0)
    assert "go as near as you can" in str(result.round(8))


def test_a_free_knot_of_a_broken_line():
    model = rd.Model.nonlinear("a + b*t + c*Max(t - k, 0)", t, (0, 20), "a=3.2, b=0.051, c=1.2, k=9.34")
    assert rd.optimal_design(model).points == (0, Rational("9.34"), Rational("9.34"), 20)


def test_a_constant_stretch_is_one_point():
    model = rd.Model.nonlinear("a + b*Min(t, k)", t, (0, 200), "a=3.2, b=0.051, k=93.4")
    result = rd.optimal_design(model)
    assert (result.points, result.unique) == ((0, Rational("93.4"), 200), None)
    assert rd.check(model, {0: 1, "93.4": 1, 150: 1}).status == "optimal"


def test_a_lag_time_only_shifts_the_design():
    curve = "A*(1 - exp(-({}/tau)^b))"
    lagged = rd.Model.nonlinear(
        curve.format("Max(t - lag, 0)"), t, (0, "52.5"), "A=90, tau=7.7, b=1.8", known="lag=2.5"
    )
    plain = rd.optimal_design(rd.Model.nonlinear(curve.format("t"), t, (0, 50), "A=90, tau=7.7, b=1.8"))
    assert_optimum(
        rd.optimal_design(lagged), [sum(pair) / 2 + Rational(5, 2) for pair in plain.point_bounds], slack="1e-30"
    )


def test_a_value_at_one_point():
    result = rd.optimal_design(rd.Model(["Piecewise((3, Eq(t, 1/2)), (t, True))"], t, (0, 1)))
    assert result.points == (Rational(1, 2),) and holds(result.value_bounds, 9)


@pytest.mark.parametrize(
    "function, cause",
    [
        ("Piecewise((t, t < 1/2))", "no condition"),
        ("Piecewise((t, t), (0, True))", "needs conditions"),
        ("Piecewise(t, t < 1)", "a pair"),
        ("Max(t)", "2 arguments"),
        ("Max(t, cos(t))", "no formula for that point"),
        ("Piecewise((1/t, t < 1/2), (0, True))", "singular"),
    ],
)
def test_bad_branches(function, cause):
    with pytest.raises(rd.ProblemError, match=cause):
        rd.Model(["1", function], t, (0, 1))


def test_a_knot_on_a_half_line():
    # With one point at 0, the determinant is (t − 1)² exp(−t), which is largest at 3.
    result = rd.optimal_design(rd.Model(["exp(-t)", "Max(t - 1, 0)^2*exp(-t)"], t, (0, sympy.oo)))
    assert result.status == "optimal"
    assert [float(point) for point in result.points] == [0, 3]


def test_an_end_where_a_condition_has_no_value_stands_for_its_limit():
    # The weight is 1 throughout, so the value is half the width.
    model = rd.Model("1, t", t, ("-1/4", 0), weight="Piecewise((1, 1/t^2 > 4), (100, True))")
    assert holds(rd.optimal_design(model).value_bounds, Rational(1, 8))


@pytest.mark.parametrize("weight", ["Piecewise((2, Or(1/t > 2, 1/t < -2)), (1, True))", "1 - exp(-Abs(1/t))"])
def test_a_point_that_is_singled_out_where_a_condition_has_no_value_is_refused(weight):
    with pytest.raises(rd.ProblemError, match="has no value and another changes"):
        rd.Model("Piecewise((10, Eq(t, 0)), (1, True)), t", t, (-1, 1), weight=weight)


def test_a_tie_inside_a_condition_without_a_value_is_refused():
    function = "Piecewise((100, Piecewise((100, Eq(t, 0)), (1, True))*Min(1, 1/t^2) > 50), (1, True))"
    with pytest.raises(rd.ProblemError, match="has no value and another changes"):
        rd.Model([function], t, ("-1/8", "1/8"))


PLATEAU = rd.Model.nonlinear("min(a + b*N, P)", "N", (0, 250), "a=4.2, b=0.031, P=8.7")  # Its knot is 145.161290…


@pytest.mark.parametrize("digits", [4, 15])
def test_a_saved_knot_stays_on_its_side_of_a_jump(tmp_path, digits):
    """Just above the knot, the slope has no information, and the design estimates nothing."""
    result = rd.optimal_design(PLATEAU)
    plans = [result.round(12), rd.optimal_plan(PLATEAU, runs=12)]
    assert all("do not go above it" in " ".join(plan.advice) for plan in plans)
    for found in (result, *plans):
        found.to_csv(tmp_path / "design.csv", digits=digits)
        assert rd.check(PLATEAU, rd.read_design(tmp_path / "design.csv")).efficiency_bounds[0] > 0.999


def test_the_advice_on_rounding_a_knot_keeps_its_side():
    assert "145.1 is a knot, rounded to its own side" in str(rd.check(PLATEAU, {0: 4, 145.1: 4, 250: 4}))
    across = str(rd.check(PLATEAU, {0: 4, 145.2: 4, 250: 4}))
    assert "it should be 145.1" in across and "fewer points" not in across


def test_a_plan_has_one_row_for_a_kink():
    mean = "(a + b*x + c*x^2)*(x <= -0.5*b/c) + (a - b^2/(4*c))*(x > -0.5*b/c)"
    plan = rd.optimal_plan(rd.Model.nonlinear(mean, "x", (0, 250), "a=5.1, b=0.062, c=-0.00018"), runs=12)
    assert plan.counts == (4, 4, 4) and not plan.advice


def test_a_plan_keeps_an_irrational_knot_on_its_side():
    """The plateau starts at 3.12 + 5.84 log(10)/1.04 = 16.0499, and 16.05 lies beyond it."""
    mean = "min(N0 + mu*max(t - lag, 0)/log(10), top)"
    model = rd.Model.nonlinear(mean, "t", (0, 24), at="lag=3.12, mu=1.04, N0=3.21, top=9.05")
    rounded = rd.optimal_design(model, digits=4).round(12)
    assert "jumps at 16.0499" in " ".join(rounded.advice)
    assert "16.04..." in str(rounded)
    assert "$16.04$" in rd.optimal_plan(model, runs=12).to_latex(digits=4)
    assert rd.check(model, [0, 3.12, 16.04, 24]).efficiency_bounds[0] > 0.99
