"""Degrees, common logarithms and densities, which other fields write as we write something else."""

import pytest

import ratdesign as rd

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
ITEM = rd.Model.glm("a*(theta - b)", "theta", (-3, 3), at="a=1.37, b=-0.42", family="binomial")


@pytest.mark.parametrize(
    "mean, angle", [("c + s*tan({})", "phi"), ("c*s*tan({})^2", "45 + phi/2"), ("c*s*sin({})", "phi + log10(s)")]
)
def test_a_parameter_in_degrees(mean, angle):
    with pytest.warns(UserWarning, match="looks like degrees.*pi/180"):
        rd.Model.nonlinear(mean.format(angle), "s", (400, 800), "c=12.5, phi=32")
    assert rd.Model.nonlinear(mean.format(f"({angle})*pi/180"), "s", (400, 800), "c=12.5, phi=32")


def test_a_space_in_degrees_with_a_pole():
    with pytest.warns(UserWarning, match="looks like degrees"), pytest.raises(rd.ProblemError, match=r"in \[35, 80\]"):
        rd.Model("1, tan(b)", "b", (35, 80))


def test_radians_raise_no_doubt():
    assert rd.Model.nonlinear("a*cos(w*(t - t0) + p)", "t", (1990, 2020), "a=1, w=0.57, p=6.1", known="t0=1990")


def test_a_degree_sign():
    with pytest.raises(rd.ProblemError, match=r"32\*pi/180"):
        rd.Model.nonlinear("s*tan(phi)", "s", (1, 2), "phi=32°")


@pytest.mark.parametrize("mean", ["(20*log(m) - T)/s", "T - 10*log(m/s)", "T + s*20*log(m)"])
def test_decibels_anywhere(mean):
    with pytest.warns(UserWarning, match="write log10"):
        rd.Model.nonlinear(mean, "m", (0.01, 1), "T=-22, s=2.5")


def test_a_logarithm_without_brackets():
    with pytest.warns(UserWarning, match=r"write log10\(S\) or ln\(S\)"):
        rd.Model("1, logS", "logS", (120, 400))
    assert rd.Model("1, logS", "logS", (2, 2.6))


@pytest.mark.parametrize(
    "prior", [{"b": "dnorm(0, 1)"}, {"b": "dnorm(0,1)"}, {"b": [-3, 3, "dnorm(0, 1)"]}, "a=[0, 3, dlnorm(0.2, 0.5)]"]
)
def test_a_distribution_as_in_bugs(prior):
    with pytest.raises(rd.ProblemError, match="as its first argument.*standard deviation"):
        rd.Bayesian(ITEM, prior)


def test_a_curve_in_percent():
    with pytest.warns(UserWarning, match="divide it by 100"):
        rd.Model.glm("100/(1 + exp(a - b*x))", "x", (0, 9), "a=4, b=1", "binomial")


def test_a_conditional_probability_on_the_left():
    mean = "1/(1 + exp(b - x))"
    assert rd.Model.nonlinear(f"P(X=1|x) = {mean}", "x", (0, 1), "b=1") == rd.Model.nonlinear(mean, "x", (0, 1), "b=1")


def test_an_error_quotes_what_was_typed():
    with pytest.raises(rd.ProblemError, match=r"formula '10 log10\(t\)'.*found '\('; write \*"):
        rd.Model("1, 10 log10(t)", "t", (1, 2))


def test_decimal_commas_under_the_variable(file):
    with pytest.raises(rd.ProblemError, match="line 1 heads one column"):
        file("SNR\n-12,00\n-9,50\n-7,00\n", var="SNR")


def test_a_singular_optimum_at_a_jump():
    def pressure(space):
        model = rd.Model.nonlinear("a + b*p + c*max(0, p - k)", "p", space, "a=1, b=0.04, c=0.4, k=142")
        return rd.optimal_design(model, estimate="k").round(8)

    assert "give as the space the points that you can run" in " ".join(pressure((12.5, 1600)).advice)
    assert pressure([50, 100, 200, 400]).efficiency > 0.9
