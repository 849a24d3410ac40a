"""Functions of R and scipy, against the formulas in their own manuals."""

import math
from statistics import NormalDist

import pytest

import ratdesign as rd

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
X = 1.3
NORMAL = NormalDist(1, 2)
exp, log = math.exp, math.log


def value(text):
    model = rd.Model([text], "t", (1.1, 2))
    return float(model.basis[0].subs(model.var, X))


@pytest.mark.parametrize(
    "text, expected",
    [
        ("pnorm(t, 1, 2)", NORMAL.cdf(X)),
        ("pnorm(log(t), sd=2, mean=1)", NORMAL.cdf(log(X))),
        ("pnorm(t, sd=2, 1)", NORMAL.cdf(X)),
        ("stats.norm.cdf(t, loc=1, scale=2)", NORMAL.cdf(X)),
        ("normcdf(t,1,2)", NORMAL.cdf(X)),
        ("norm.sf(t, 1, 2)", 1 - NORMAL.cdf(X)),
        ("1/dnorm(t, 1, 2)", 1 / NORMAL.pdf(X)),
        ("norm.pdf(t)", NormalDist().pdf(X)),
        ("normpdf(t, 1, 1 + 1)", NORMAL.pdf(X)),
        ("plnorm(t, 1, 2)", NORMAL.cdf(log(X))),
        ("dlnorm(t, meanlog=1, sdlog=2)", NORMAL.pdf(log(X)) / X),
        ("plogis(t, 1, 2)", 1 / (1 + exp(-0.15))),
        ("invlogit(qlogis(t/4))^2", (X / 4) ** 2),
        ("np.power(t + 1, 2 - t)", 2.3**0.7),
        ("ifelse(t < 1.5, t^2, 0)", X**2),
        ("np.where(t > 1.5, t, 7)", 7),
        ("SSasymp(t, 5, 2, -1)", 5 - 3 * exp(-X / math.e)),
        ("SSasympOff(t, 5, -1, 0.3)", 5 * (1 - exp(-1 / math.e))),
        ("SSasympOrig(t, 5, -1)", 5 * (1 - exp(-X / math.e))),
        ("SSbiexp(t, 2, 0, 3, log(2))", 2 * exp(-X) + 3 * exp(-2 * X)),
        ("SSfol(4, t, 0, log(2), log(5))", 4 * 1 * 2 / (5 * (2 - 1)) * (exp(-X) - exp(-2 * X))),
        ("SSfpl(log(t), 1, 3, 2, 0.5)", 1 + 2 / (1 + exp(4) / X**2)),
        ("SSgompertz(t, 5, 2, 0.5)", 5 * exp(-2 * 0.5**X)),
        ("SSlogis(t, 5, 2, 0.7)", 5 / (1 + math.e)),
        ("SSmicmen(t, 5, 0.7)", 5 * X / 2),
        ("SSweibull(t, 5, 2, 0, 2)", 5 - 2 * exp(-(X**2))),
    ],
)
def test_value(text, expected):
    assert value(text) == pytest.approx(expected)


def test_a_self_starting_model_keeps_its_input():
    at = "A=0.05, B=3.2, xmid=2.52, scal=0.88"
    short = rd.Model.nonlinear("OD ~ SSfpl(log(conc), A, B, xmid, scal)", "conc", (0.1, 1000), at)
    assert short == rd.Model.nonlinear("A + (B - A)/(1 + exp((xmid - log(conc))/scal))", "conc", (0.1, 1000), at)


def test_a_parameter_does_not_hide_the_pi_of_a_density():
    model = rd.Model.nonlinear("pi*dnorm(t)", "t", (0, 1), "pi=0.3")
    assert float(model.basis[0].subs(model.var, 0)) == pytest.approx(NormalDist().pdf(0))


@pytest.mark.parametrize(
    "text, cause",
    [
        ("SSlogis(t, 1, 2)", "lacks scal"),
        ("pnorm(t, 1, 2, 3)", "other arguments than q, mean, sd"),
        ("pnorm(t, sd=1, sd=2)", "other arguments"),
        ("dnorm(t, log=TRUE)", "other arguments"),
        ("pow(t, 2", "not closed"),
        ("qlogis(" * 30 + "t" + ")" * 30, "limit"),
        ("log2(" * 500 + "t" + ")" * 500, "limit"),
    ],
)
def test_refusals(text, cause):
    with pytest.raises(rd.ProblemError, match=cause):
        value(text)


def test_a_parameter_is_no_function():
    with pytest.raises(rd.ProblemError, match=r"write \* for a product"):
        rd.Model.nonlinear("logit(1 - t)", "t", (0, 1), "logit=2")
