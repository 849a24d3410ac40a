"""Each piece of advice is followed, and leads to the problem that was meant."""

import re

import numpy as np
import pandas as pd
import pytest
import sympy

import ratdesign as rd

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
QUADRATIC = rd.Model("1, t, t^2", "t", (-1, 1))
EMAX = rd.Model.nonlinear("e0 + emax*t/(ed50 + t)", "t", (0, 150), at="e0=0, emax=0.467, ed50=25")
WANING = rd.Model.nonlinear("A*exp(-k*day)", "day", (28, 365), at="A=1843.2, k=0.01")


def refusal(call, *arguments, **options):
    with pytest.raises(rd.ProblemError) as caught:
        call(*arguments, **options)
    return str(caught.value)


def test_the_examples_of_priors_work_as_they_stand():
    examples = re.findall(r'\(\d, [^()]*"d[^"]*"\)', refusal(rd.Bayesian, EMAX, {"ed50": "N(25, 4)"}))
    assert len(examples) == 2
    for example in examples:
        middle = rd.optimal_design(rd.Bayesian(EMAX, f"ed50={example}", nodes=4)).points[1]
        assert middle == pytest.approx(18.75, rel=0.05)


def test_two_values_of_r_may_be_a_range():
    with pytest.warns(UserWarning, match=r"Write \{3, 20\} to say so, or \[3, 20\]"):
        rd.Bayesian(EMAX, "ed50=c(3, 20)")


def test_values_beside_their_shares():
    assert "a mapping from values to shares" in refusal(rd.Bayesian, EMAX, {"ed50": ([20, 25, 30], [1, 2, 1])})


def test_a_worst_case_over_quantiles():
    draws = pd.DataFrame({"ed50": [5, 25, 100]})
    expected = rd.optimal_design(rd.Maximin(EMAX, {"ed50": {5, 25, 100}})).points
    assert rd.optimal_design(rd.Maximin(EMAX, draws.quantile([0.0, 0.5, 1.0]))).points == expected
    assert "a set of values for each" in refusal(rd.Maximin, EMAX, draws.describe())


@pytest.mark.parametrize("model, runs", [(WANING, [28.0, 90.0, 365.0]), (EMAX, [10, 20, 150])])
def test_the_space_shows_that_a_series_has_runs(model, runs):
    assert rd.check(model, pd.Series(runs)).design == rd.Design(runs)
    after = [rd.optimal_design(model, done=done, runs=6).weights for done in (pd.Series(runs), runs)]
    assert after[0] == after[1]


def test_counts_on_an_index_that_fills_the_space():
    with pytest.warns(UserWarning, match="weights on its index"):
        assert rd.check(rd.Model("1, t, t^2", "t", (0, 2)), pd.Series([2, 2, 2]))


def test_logarithms_of_doses():
    model = rd.Model("1, log10(dose)", "dose", (10, 1e7))
    complaint = refusal(rd.check, model, pd.DataFrame({"log10 dose": [2, 3, 4], "n": [5] * 3}))
    assert "convert them" in complaint
    assert "in its place" not in complaint


def test_dilutions_as_fractions():
    assert rd.Model("1, t", "t", "1/20, 1/40, 1/80, ..., 1/320") == rd.Model(
        "1, t", "t", "1/20, 1/40, 1/80, 1/160, 1/320"
    )
    assert "as 1/20 or as 20" in refusal(rd.Design, {"1:20": 1})


def test_a_linear_mean_under_the_log_link():
    with pytest.warns(UserWarning, match='link="identity"'):
        rd.Model.glm("bg + f*cells", "cells", (25000, 400000), at="bg=2.3, f=0.00041", family="poisson")


def test_a_square_matrix_of_predictions():
    rows = np.vander([0, 0.5, 2], 3, increasing=True)
    with pytest.warns(UserWarning, match="transpose it"):
        rd.Aim(QUADRATIC, "A", K=rows)
    assert "(1, 1/2, 1/4)" in str(rd.Aim(QUADRATIC, "A", K=rows.T))


def test_parameters_that_are_not_declared():
    t, a = sympy.symbols("t a")
    assert 'Symbol("a", positive=True)' in refusal(rd.Model.nonlinear, a * t, t, (0, 1), at=[a])


def test_an_integer_symbol_as_an_exponent():
    t, n = sympy.Symbol("t"), sympy.Symbol("n", positive=True, integer=True)
    assert "with a number there" in rd.check(rd.Model([1, t ** (2 * n)], t, (-1, 1)), {0: 1, 1: 1}).reason


def test_criteria_of_subsystems_by_name():
    assert rd.optimal_design(QUADRATIC, "c", K=[1, 2, 4]).closed_form() == rd.Design({-1: 1, 0: 3, 1: 3})
    assert rd.optimal_design(QUADRATIC, "Ds", estimate="t, t^2").closed_form() == rd.Design([-1, 0, 1])
    assert "one combination" in refusal(rd.optimal_design, QUADRATIC, "c", estimate="t, t^2")


@pytest.mark.parametrize("name, advice", [("c", "say what to estimate"), ("IMSE", "use I"), ("L", "use A with K")])
def test_other_names_of_criteria(name, advice):
    assert advice in refusal(rd.optimal_design, QUADRATIC, name)


def test_orders_of_phi():
    assert '"E"' in refusal(rd.Phi, np.inf)
    with pytest.warns(UserWarning, match='write "-1/3"'):
        rd.Phi(-1 / 3)
    assert rd.Phi(-0.05).p == sympy.Rational(-1, 20)


def test_the_whole_line():
    assert "(-oo, oo)" in refusal(rd.Model, "1, t", "t", "R")


def test_weights_that_were_cut_off(file):
    assert file("0.038 1.1\n0.707 0.292\n") == rd.Design({0.038: 707, 1.1: 292})


def test_each_rounded_weight_names_its_point():
    text = str(rd.check(QUADRATIC, {-1: "0.333", 0: "0.334", 1: "0.333"}))
    assert "at 0, the weight 0.334 should be 0.333" in text


def test_efficiencies_are_drawn_against_the_parameter_that_matters():
    draws = pd.DataFrame({"emax": [3, 1, 4, 2, 5], "ed50": [5, 10, 25, 50, 100]})
    assert rd.optimal_design(rd.Bayesian(EMAX, draws)).plot().figure.axes[1].get_xlabel() == "ed50"


def test_latex_of_a_closed_form():
    text = rd.optimal_design(rd.Model("1, t, t^2, t^3", "t", (-1, 1))).closed_form().to_latex()
    assert "in closed form, is $D$-optimal" in text
    assert r"\frac{\sqrt{5}}{5}" in text
