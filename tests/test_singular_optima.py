"""Optima on fewer points than parameters: their true support, the runs on it, and what rounding does to them."""

import math

import pytest
import sympy
from helpers import assert_optimum, holds, solve_case, t
from sympy import Rational

import ratdesign as rd

LOGIT = rd.Model.glm("a + b*t", t, (0, 20), "b=0.8137, a=-4.0951", "binomial")
LD90 = "(log(9) - a)/b"
DOSE = "(log(9) + 4.0951)/0.8137"
COMPARTMENTS = rd.Model.nonlinear("c*(exp(-a*t) - exp(-b*t))", t, (0, 48), "a=0.05884, b=4.298, c=21.8")


def test_all_runs_go_to_the_dose_that_is_estimated():
    """There the probability is 9/10, so the variance of the dose is 1 / (0.09 b²)."""
    result = rd.optimal_design(LOGIT, estimate=LD90)
    assert_optimum(result, [DOSE])
    assert holds(result.value_bounds, "0.09*0.8137^2")
    assert len(result.design) == 1 and abs(sympy.N(result.design.points[0] - sympy.S(DOSE, rational=True), 60)) < 1e-50
    plan = result.round(30)
    assert plan.counts == (30,) and plan.efficiency > 1 - Rational(1, 10**25)


def test_the_exact_dose_is_proved_and_its_rounding_is_explained():
    assert rd.check(LOGIT, {DOSE: 1}, estimate=LD90).status == "optimal"
    verdict = rd.check(LOGIT, {"7.733": 1}, estimate=LD90)
    assert verdict.status == "suboptimal"
    assert "rounding has lost estimability" in str(verdict)
    assert "rounding has lost" not in str(rd.check(LOGIT, {"7.9": 1}, estimate=LD90))


def test_points_without_a_formula_need_one_run_each():
    """Atkinson, Chaloner, Herzberg and Juritz give 0.2327 and 17.63, with a weight of 0.0135 on the first."""
    result = rd.optimal_design(COMPARTMENTS, estimate="c/a - c/b", digits=4)
    assert [str(x) for x in result.points] == ["0.2327", "17.63"]
    plan = result.round(2)
    assert (plan.points, plan.counts) == (result.points, (1, 1))
    light = Rational("0.0135")
    assert abs(plan.efficiency - 1 / (2 * light**2 + 2 * (1 - light) ** 2)) < 1e-3
    assert "exact points" in str(plan)
    assert len(plan.to_csv().splitlines()) == 3


def test_the_least_effective_dose_needs_two_runs():
    plan = solve_case("least-effective-dose").round(2)
    assert plan.counts == (1, 1) and plan.points[0] == 0 and plan.efficiency > 1 - Rational(1, 10**25)


@pytest.mark.parametrize(
    "mean, at, estimate, points",
    [
        ("c + a*exp(-b*t)", "c=1, a=2, b=0.31", "c + a*exp(-5*b)", [5]),
        ("a + b*log(t + 1)", "a=2, b=0.31", "a + b*log(6)", [5]),
        ("a*t*exp(-b*t)", "b=0.3127, a=4.1", "a/(b*E)", ["1/0.3127"]),
        ("B + A*exp(-(t - m)^2/(2*s^2))", "A=1, m=11.7, s=0.6, B=0.1", "m", ["11.1", "12.3"]),
    ],
    ids=["a predicted mean", "a flat sensitivity", "the height of a peak", "its place"],
)
def test_points_that_are_formulas(mean, at, estimate, points):
    assert_optimum(rd.optimal_design(rd.Model.nonlinear(mean, t, (0, 30), at), estimate=estimate), points)


def test_two_predicted_means():
    model = rd.Model.nonlinear("a*t^h/(k + t^h) + c*t", t, (0, 10), "a=2, h=1.3, k=1.9, c=0.1")
    result = rd.optimal_design(model, estimate=["a/(k + 1) + c", "a*10^h/(k + 10^h) + 10*c"])
    assert_optimum(result, [1, 10])


def test_a_point_too_near_zero_to_write():
    """On a full range the median dose needs the weights 1/4, 1/2, 1/4, and this range is full to 1e-9."""
    model = rd.Model.nonlinear("c + d/(1 + (t/e)^b)", t, (0, 1600), "b=3.774502, e=7.991048, c=2.9, d=1.15")
    result = rd.optimal_design(model, estimate="e", digits=6)
    assert result.status == "optimal"
    assert [float(x) for x in result.points] == pytest.approx([0, 7.991048, 1600], rel=1e-5)
    assert [float(w) for w in result.weights] == pytest.approx([0.25, 0.5, 0.25], rel=1e-5)
    assert result.round(4).counts == (1, 2, 1)


def test_an_efficient_design_has_no_point_without_weight():
    """The true optimum needs a third point, of a weight near exp(−480)."""
    model = rd.Model.nonlinear("c + a*exp(-k*t)", t, (0, 26), "a=5.47, k=18.77, c=0.31")
    with pytest.warns(rd.NotProvedWarning):
        result = rd.optimal_design(model, estimate="a")
    assert min(result.design.weights) > 1e-8 and len(result.design) <= 3
    assert result.efficiency > 1 - 1e-6 and holds(result.value_bounds, "1/4", "1e-100")


def test_a_rounded_singular_design_keeps_an_irrational_end():
    model = rd.Model.nonlinear("c + d/(1 + (t/e)^b)", "t", (0, "pi"), {"b": 3, "e": 1, "c": 1, "d": 1})
    assert str(rd.optimal_design(model, estimate="e").round(10).points[-1]) == "pi"


@pytest.mark.parametrize(
    "mean, at, weight, estimate, expected",
    [
        ("c - k*t", "c=8.31, k=0.274", 1, "(c - log(100))/k", (8.31 - math.log(100)) / 0.274),
        ("y = c*exp(-k*t)", "c=41000, k=0.27", "1/y^2", "log(c/100)/k", math.log(410) / 0.27),
        (
            "A - B/(t + C)",
            "A=8.2, B=1643, C=230.3",
            1,
            "B/(A - log10(760)) - C",
            1643 / (8.2 - math.log10(760)) - 230.3,
        ),
    ],
)
def test_the_setting_for_a_logarithmic_target(mean, at, weight, estimate, expected):
    """With an intercept and a constant variance, no design predicts a mean better than all runs at its point do."""
    model = rd.Model.nonlinear(mean, "t", (1, 95), at, weight)
    result = rd.optimal_design(model, estimate=estimate)
    assert result.status == rd.verify(result.certificate).status == "optimal"
    assert list(map(float, result.points)) == pytest.approx([expected])
    assert rd.optimal_plan(model, estimate=estimate, runs=6).efficiency > 1 - 1e-6
