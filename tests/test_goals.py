"""Goals, priors, several responses and earlier runs, against closed forms."""

import math
import pickle

import mpmath
import numpy as np
import pandas as pd
import pytest
from helpers import polynomial_model
from sympy import Rational, sqrt

import ratdesign as rd
from ratdesign.cli import main

LINE, QUADRATIC, CUBIC = map(polynomial_model, (1, 2, 3))
CURVATURE = rd.Aim(QUADRATIC, estimate="t^2")
EMAX = rd.Model.nonlinear("e0 + em*t/(ed + t)", "t", (0, 150), "e0=0, em=0.467, ed=25")
DECAY = rd.Model.nonlinear("exp(-k*t)", "t", (0, 20), "k=1")


def floats(numbers):
    return list(map(float, numbers))


def draws_of(result):
    return result.certificate.to_dict()["problem"]["draws"]["rows"]


def test_a_compound_with_its_efficiencies_and_closed_form():
    """With weight w at each end, the line has det 2w and the quadratic 4w²(1 − 2w). The mean of log φ has w = 7/18."""
    result = rd.optimal_design(rd.Compound([LINE, QUADRATIC]))
    assert result.closed_form() == rd.Design({-1: 7, 0: 4, 1: 7})
    assert floats(result.efficiencies) == pytest.approx([(7 / 9) ** 0.5, (27 * 49 * 4 / 18**3) ** (1 / 3)], rel=1e-14)
    assert float(result.sensitivity.subs("t", 1)) == pytest.approx(1) and result.multipliers is None
    assert rd.check(rd.Compound([LINE, QUADRATIC]), {-1: 7, 0: 4, 1: 7}).status == "optimal"
    assert rd.check(rd.Compound({LINE: 2, QUADRATIC: 1}), {-1: 7, 0: 4, 1: 7}).status == "suboptimal"


@pytest.mark.parametrize(
    "goal",
    [rd.Aim(EMAX), rd.Compound([EMAX]), rd.Maximin([EMAX]), rd.Constrained(EMAX, {}), rd.Bayesian(EMAX, {"ed": 25})],
    ids=lambda goal: type(goal).__name__,
)
def test_a_goal_of_one_aim_is_the_plain_problem(goal):
    assert rd.optimal_design(goal).certificate == rd.optimal_design(EMAX).certificate


def test_maximin_has_equal_efficiencies_and_a_least_favourable_prior():
    """For the line and the curvature, the efficiencies at weight u on the ends are √u and 4u(1 − u)."""
    result = rd.optimal_design(rd.Maximin([LINE, CURVATURE]))
    u = float(2 * result.weights[0])
    assert floats(result.efficiencies) == pytest.approx([math.sqrt(u), 4 * u * (1 - u)]) == [float(result.value)] * 2
    first, second = floats(result.multipliers)
    assert first + second == pytest.approx(1) and first / (2 * u) == pytest.approx(second * (2 * u - 1) / (u * (1 - u)))


def test_an_aim_that_is_not_the_worst_has_no_multiplier():
    result = rd.optimal_design(rd.Maximin(DECAY, over={"k": {1, 1.5, 2}}))
    assert float(result.points[0]) == pytest.approx(math.log(2)) and result.multipliers[1] == 0


@pytest.mark.parametrize(
    ("mean", "space", "places", "expected"),
    [
        ("exp(-(t - m)^2/60.6)", "(-oo, oo)", {0.9, 1.1}, 1),
        ("exp(-log(t/m)^2/60.6)", (0, 50), {0.5, 2}, 1),
        ("exp(-(5 - m*t)^2/(60.6*t))", (0, 50), {1, 7}, 1),
    ],
    ids=["normal", "log-normal", "inverse Gaussian"],
)
def test_a_prior_on_the_place_of_a_peak_whose_tails_reach_an_end(mean, space, places, expected):
    """For the height of a wide peak, the best design is the one point that maximises the mean of the exponents."""
    model = rd.Model.nonlinear(f"A*{mean}", "t", space, "A=2", known="m=1")
    assert floats(rd.optimal_design(rd.Bayesian(model, {"m": places})).points) == pytest.approx([expected])


def test_the_exact_design_meets_its_constraint_whose_price_is_shown():
    result = rd.optimal_design(rd.Constrained(LINE, {CURVATURE: 0.5}))
    assert result.design.points == (-1, 0, 1)
    variance = sum(c**2 / w for c, w in zip((Rational(1, 2), -1, Rational(1, 2)), result.design.weights))
    assert 4 / variance >= Rational(1, 2)
    exact = (1 + 1 / sqrt(2)) / 2
    assert float(result.multipliers[1]) == pytest.approx(float((1 - exact) / (2 * (2 * exact - 1))))
    assert "breaks a constraint" in str(rd.check(rd.Constrained(LINE, {CURVATURE: 0.5}), {-1: 9, 0: 1, 1: 9}))
    assert "not shown to meet the constraints" in str(result.round(7))


def test_constraints_that_no_design_meets_show_how_far_off_they_are():
    worst = float(rd.optimal_design(rd.Maximin([LINE, CURVATURE])).value)
    with pytest.raises(rd.ProblemError, match=f"One design reaches {int(worst * 10**4) / 10**4} for the 0.95 asked"):
        rd.optimal_design(rd.Constrained(QUADRATIC, {LINE: 0.95, CURVATURE: 0.95}))


@pytest.mark.parametrize(
    ("prior", "mean"),
    [
        ({"k": (0.5, 1.5)}, 1),
        ({"k": {0.5: 1, 1: 3}}, 7 / 8),
        ({"k": (1, 2, "k")}, 14 / 9),
        ({"k": (0.5, 1.5, "1 - Abs(k - 1)")}, 1),
        ({"k": (1, "oo", "exp(-9*k)")}, 10 / 9),
        ([{"k": 0.7}, {"k": 0.7}, {"k": 1.3}], 0.9),
        (pd.DataFrame({"k": [0.7, 1.3], "weight": [0.25, 0.75]}), 1.15),
        ("k={0.5, 1.25}", 7 / 8),
        ("k=c(0.5, 1.25, 0.5, 1.25)", 7 / 8),
        ({"k": pd.Series([0.5, 1, 1, 1]).value_counts()}, 7 / 8),
        (pd.Series([0.5, 1.25], index=[3, 8], name="k"), 7 / 8),
        ({"k": [0.5, 1], "weight": [1, 3]}, 7 / 8),
    ],
    ids=str,
)
@pytest.mark.filterwarnings("ignore:the two numbers of the array")
def test_a_narrow_prior_on_a_rate_has_one_point_at_the_inverse_of_its_mean(prior, mean):
    result = rd.optimal_design(rd.Bayesian(DECAY, prior))
    assert floats(result.points) == pytest.approx([1 / mean], rel=1e-11)


def test_parameters_that_cannot_change_the_design_cost_no_nodes():
    alone = rd.optimal_design(rd.Bayesian(EMAX, {"ed": (5, 50)}))
    wide = rd.optimal_design(rd.Bayesian(EMAX, {"e0": (-1, 1), "em": (0.2, 0.8), "ed": (5, 50)}))
    assert len(draws_of(wide)) == len(draws_of(alone)) and floats(wide.points) == pytest.approx(floats(alone.points))
    mean_log = (0.8 * math.log(0.8) - 0.2 * math.log(0.2)) / 0.6 - 1
    assert float(wide.value / alone.value) == pytest.approx((math.exp(mean_log) / 0.467) ** (2 / 3), rel=1e-10)
    assert len(draws_of(rd.optimal_design(rd.Maximin(EMAX, over={"ed": {5, 50}, "em": {1, 2}})))) == 2


def test_the_nodes_can_be_chosen():
    rows = draws_of(rd.optimal_design(rd.Bayesian(EMAX, {"ed": (10, 50)}, nodes=3)))
    assert [float(Rational(x)) for (x,) in rows] == pytest.approx(30 + 20 * np.polynomial.legendre.leggauss(3)[0])


def test_a_weight_follows_the_parameters_of_a_prior():
    """With a constant coefficient of variation, the information on k is t², whatever k is."""
    model = rd.Model.nonlinear("exp(-k*t)", "t", (0, 2), "k=1", weight="exp(2*k*t)")
    assert float(rd.optimal_design(rd.Bayesian(model, {"k": {0.5, 3}})).value) == pytest.approx(4)


def test_lists_that_may_be_paired_draws_get_a_warning():
    with pytest.warns(UserWarning, match="read as independent"):
        rd.Bayesian(EMAX, {"ed": [5, 10, 20], "em": [0.3, 0.5, 0.4]})


def test_a_paper_names_the_prior_that_the_rule_stands_for():
    text = rd.optimal_design(rd.Bayesian(EMAX, {"ed": (5, 40), "e0": (0, 1)}, nodes=4)).to_latex()
    assert "the 4 nodes of the Gauss rule for the uniform prior on" in text and "a single value stands for" in text


def test_a_design_that_is_optimal_for_each_aim_is_so_for_any_goal():
    result = rd.optimal_design(rd.Maximin([rd.Aim(LINE, criterion) for criterion in "DA"]))
    assert result.closed_form() == rd.Design({-1: 1, 1: 1}) and floats(result.efficiencies) == [1, 1]


@pytest.mark.parametrize(
    ("mean", "at", "prior", "end"),
    [
        ("top - c*Max(0, x0 - t)^2", "c=0.047, top=69, x0=21.5", {"c": {0.03, 0.06}}, 63),
        ("c + a*exp(-k*t)", "c=0.37, a=825, k=0.67", {"k": {0.6, 0.8}}, 720),
    ],
    ids=["level", "nearly level"],
)
def test_the_end_stands_for_a_plateau(mean, at, prior, end):
    model = rd.Model.nonlinear(mean, "t", (0, end), at)
    assert rd.optimal_design(rd.Bayesian(rd.Aim(model, "A"), prior)).points[-1] == end


def test_a_point_that_doubles_cannot_tell_from_an_end():
    model = rd.Model.nonlinear("e0 + em*t^h/(ed^h + t^h)", "t", (0, 30), "h=5.686, ed=2.605, em=1.093, e0=1.511")
    assert rd.optimal_design(rd.Constrained(rd.Aim(model, estimate="h"), {model: 0.9})).points[0] < 1e-3


def test_goals_nest():
    nested = rd.Compound({rd.Bayesian(DECAY, {"k": {0.5, 1}}): 2, DECAY: 1})
    assert float(rd.optimal_design(nested).points[0]) == pytest.approx(6 / 5)


def test_a_symmetry_of_all_aims_is_folded():
    result = rd.optimal_design(rd.Compound([rd.Model("1, t^2", "t", (-1, 1)), rd.Model("1, t^2, t^4", "t", (-1, 1))]))
    assert floats(result.points) == pytest.approx([0, 0.5**0.5, 1]) and result.unique is None


def test_aims_with_breaks_at_different_places():
    aims = [
        rd.Model("1, t, Abs(t - 0.3)", "t", (0, 1)),
        rd.Model("1, Heaviside(t - 0.6)", "t", (0, 1)),
        polynomial_model(2, (0, 1)),
    ]
    assert Rational(3, 10) in rd.optimal_design(rd.Compound(aims)).points


def test_a_flat_goal_is_only_efficient():
    aims = [rd.Model(basis, "t", (0, "2*pi")) for basis in ("1, sin(t), cos(t)", "1, sin(2*t), cos(2*t)")]
    with pytest.warns(rd.NotProvedWarning):
        result = rd.optimal_design(rd.Compound(aims))
    assert result.efficiency > 1 - Rational(1, 10**6) and float(result.value_bounds[1]) == pytest.approx(4 ** (-1 / 3))


def test_two_like_responses_add_their_information():
    one = rd.optimal_design(rd.Model.nonlinear("v*t/(k + t)", "t", (0, 10), "v=1, k=2"), "I")
    two = rd.optimal_design(rd.Model.nonlinear(["v*t/(k + t)"] * 2, "t", (0, 10), "v=1, k=2", weight=[1, 3]), "I")
    assert two.points == one.points and float(two.value) == pytest.approx(2 * float(one.value))


def test_earlier_runs_that_leave_a_point_without_weight():
    result = rd.optimal_design(CUBIC, done={-1: 5, 1: 5}, runs=10)
    assert result.closed_form() == rd.Design([-1 / sqrt(5), 1 / sqrt(5)], [1, 1]) and result.round(10).counts == (5, 5)
    assert rd.check(CUBIC, result.closed_form(), done={-1: 5, 1: 5}, runs=10).status == "optimal"
    assert rd.check(CUBIC, {-0.447: 1, 0.447: 1}, done={-1: 5, 1: 5}, runs=10).roundings[0].correct


def test_earlier_runs_outside_the_space():
    """After 3 runs at 2, one more at t gives the line a variance of the points that is largest at −1."""
    result = rd.optimal_design(LINE, done=[2, 2, 2], runs=1)
    assert result.points == (-1,) and float(result.value) == pytest.approx(math.sqrt(27 / 16))


@pytest.mark.parametrize(
    ("attempt", "complaint"),
    [
        (lambda: rd.optimal_design(rd.Bayesian(EMAX, {"ed": {-5, 25}})), "ed = -5: .* pole at t = 5"),
        (lambda: rd.Maximin(EMAX, over={"ed": (5, 50)}), "give a set of values"),
        (lambda: rd.Bayesian(EMAX, {"ed50": (5, 50)}), "ed50 is not one of the parameters e0, em, ed"),
        (lambda: rd.Bayesian(EMAX, {"ed": (50, 5)}), "50 is not below 5"),
        (lambda: rd.Bayesian(EMAX, {"ed": (5, 25, 50)}), "three numbers are ambiguous"),
        (lambda: rd.Bayesian(EMAX, {"ed": {5: -1, 6: 2}}), "the share -1"),
        (lambda: rd.optimal_design(rd.Bayesian(EMAX, {"ed": (5, 50, "ed - 10")})), "is negative or undefined"),
        (lambda: rd.Bayesian(EMAX, {"ed": pd.Series({5: 0.25, 25: 0.75})}), "series.to_dict"),
        (lambda: rd.Bayesian(EMAX, {"ed": {"mean": 25, "sd": 4}}), "A normal prior with the standard deviation"),
        (lambda: rd.Bayesian(EMAX, pd.DataFrame({"ed": [20, 25, 33]}).describe()), "the row mean is a summary"),
        (lambda: rd.optimal_plan(EMAX, runs=3, done=[[0, 7, 14], [0, 7, 28]]), "two lists of runs"),
        (lambda: rd.optimal_plan(EMAX, runs=3, done=[[1, 7, 14], [1, 7, 28]]), "two lists of runs"),
        (lambda: rd.Model.nonlinear("t^n/m", "t", (1, 2), "n=2", known="m=1 - 1/n"), "its formula into the mean"),
        (lambda: rd.Bayesian(EMAX, "ed=5,15,50"), "in braces"),
        (lambda: rd.Compound([LINE, CUBIC], [0.3, 0.7]), "with shares as"),
        (lambda: rd.optimal_plan(LINE, "G", runs=3), "use D"),
        (lambda: rd.Bayesian(LINE, {"a": (0, 1)}), "linear model does not depend on its parameters"),
        (lambda: rd.Compound([LINE, EMAX]), "same variable and the same space"),
        (lambda: rd.Compound({LINE: 0, CUBIC: 1}), "the share of aim 1 must be a positive"),
        (lambda: rd.Constrained(LINE, {CUBIC: 80}), "For 80%, write 0.8"),
        (lambda: rd.optimal_design(rd.Compound([LINE, CUBIC]), "A"), "a goal has its criteria already"),
        (lambda: rd.optimal_design(LINE, done={0: 1}), "done= needs runs="),
        (lambda: rd.optimal_design(LINE, runs=4), "call optimal_plan"),
        (lambda: rd.optimal_design(EMAX, done={-25: 1}, runs=4), "a value at the runs already made, at -25"),
        (lambda: rd.optimal_design(LINE, done={0: 1}, runs=4).round(6), "solve again with runs=6"),
        (lambda: rd.Model.nonlinear(["a*t", "b*t"], "t", (0, 1), "a=1, b=1", [1, 2, 3]), "2 responses and 3 weights"),
        (lambda: rd.optimal_design(rd.Model.nonlinear(["a*b*t", "a*b"], "t", (0, 1), "a=1, b=2")), "do not identify"),
    ],
)
def test_bad_input_names_its_cause(attempt, complaint):
    with pytest.raises(rd.ProblemError, match=complaint):
        attempt()


def test_a_log_normal_prior_has_its_rule_in_the_logarithm():
    """With 0 and 150, the third point x makes the mean of log(x (150 − x) / (ed + x)²) stationary."""

    def slope(x):
        mean = mpmath.quad(lambda u: mpmath.npdf(u, 3, 0.7) / (mpmath.exp(u) + x), [-5, 0, 3, 6, 11])
        return 1 / x - 1 / (150 - x) - 2 * mean

    result = rd.optimal_design(rd.Bayesian(EMAX, {"ed": (0, "oo", "exp(-(log(ed) - 3)^2/(2*0.7^2))/ed")}))
    assert float(result.points[1]) == pytest.approx(float(mpmath.findroot(slope, 15)), rel=1e-10)
    assert r"Gauss rule in $\ln" in result.to_latex()


def test_the_default_rule_also_rates_designs_other_than_the_optimum():
    """The optimum is the one point 1/E[k] = 1, for which two nodes are enough."""
    verdict = rd.check(rd.Bayesian(DECAY, {"k": (0.5, 1.5)}), {1: 1, 3: 1})
    own = mpmath.quad(lambda k: mpmath.log((mpmath.exp(-2 * k) + 9 * mpmath.exp(-6 * k)) / 2), [0.5, 1.5])
    assert float(verdict.efficiency_bounds[0]) == pytest.approx(math.exp(own + 2), rel=1e-10)


def test_doubtful_priors_and_counts_are_remarked_on(tmp_path, capsys):
    with pytest.warns(UserWarning, match="they may number draws"):
        rd.Bayesian(DECAY, pd.DataFrame({"k": [0.7, 0.9, 1.3]}).to_dict())
    assert "The counts sum to 6" in str(rd.check(LINE, {1: 6}, done={-1: 3}, runs=15))
    (path := tmp_path / "fit.csv").write_text('"","k"\n"Estimate",0.7\n"Std. Error",0.04\n')
    assert main(["solve", "--mean", "exp(-k*t)", "--at", "k=1", "--space", "[0, 20]", "--draws", str(path)]) == 2
    assert "Estimate is a summary" in capsys.readouterr().err


def test_results_print_plot_and_pickle():
    result = pickle.loads(pickle.dumps(rd.optimal_design(rd.Maximin(EMAX, over={"ed": {5, 25, 100}}), digits=6)))
    assert str(result).splitlines()[-4].split() == ["ed", "efficiency", "multiplier"]
    assert (
        r"$\mathrm{ed}$ ranges over $5$, $25$ and $100$" in result.to_latex()
        and "least favourable" in result.to_latex()
    )
    _, panel = result.plot().figure.axes
    assert list(panel.lines[0].get_xdata()) == [5, 25, 100]
    assert list(panel.lines[0].get_ydata()) == pytest.approx(floats(result.efficiencies), rel=1e-5)
    verdict = rd.check(rd.Compound([LINE, CUBIC]), [-1, -0.5, 0.5, 1])
    assert len(verdict.plot().figure.axes[1].patches) == 2 and "Aim 2 is the $D$-criterion" in verdict.to_latex()


@pytest.mark.parametrize(
    "text",
    [
        "k\n0.5\n1.25\n",
        '"","k"\n"1",0.5\n"2",1.25\n',
        '"k"\n"1" 0.5\n"2" 1.25\n',
        "Draws\nk;weight\r\n0,5;2\r\n1,25;2\r\n",
    ],
    ids=["plain", "write.csv", "write.table", "spreadsheet"],
)
def test_draws_on_the_command_line(text, tmp_path, capsys):
    (path := tmp_path / "draws.csv").write_text(text)
    assert main(["solve", "--mean", "exp(-k*t)", "--at", "k=1", "--space", "[0, 20]", "--draws", str(path)]) == 0
    assert "1.14285714285714" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("words", "status", "shown"),
    [
        (["--prior", "k=[0.5, 1.5]", "--nodes", "2"], 0, "under the finite prior of 2 values"),
        (["--over", "k={1, 2}", "--json"], 0, '"multipliers"'),
        (["--over", "k=[1, 2]"], 2, "give a set of values"),
        (["--nodes", "3"], 2, "go with --prior"),
    ],
)
def test_goals_on_the_command_line(words, status, shown, capsys):
    assert main(["solve", "--mean", "[exp(-k*t), 1 - exp(-k*t)]", "--at", "k=1", "--space", "[0, 9]", *words]) == status
    assert shown in "".join(capsys.readouterr())
