"""What stands before the = of a mean, and the lines before its last."""

import pytest
import sympy

import ratdesign as rd

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
t = sympy.Symbol("t")


def model(mean, **options):
    return rd.Model.nonlinear(mean, "t", (1, 5), "a=2", **options)


@pytest.mark.parametrize("left", ["y\t=", "y\xa0=", "logit(P(y(t))) =", " " * 5000 + "y ="])
def test_it_is_left_out(left):
    assert model(f"{left} a*t").basis == (t,)


@pytest.mark.parametrize("left", ["y'", "y''(t)", "dy / dt", "d[P]/dt", "dC/dt(t, a)"])
def test_a_rate(left):
    with pytest.warns(UserWarning, match="Differential equations"):
        model(f"{left} = a*t")


@pytest.mark.parametrize(
    "mean, cause",
    [
        ("exp(-t); y = a*t", "cannot read"),
        ("mu = a*t; var = mu^2", "must be the mean"),
        ("a = 3; y = a*t", "both a line of the mean and a value"),
    ],
)
def test_no_line_is_dropped(mean, cause):
    with pytest.raises(rd.ProblemError, match=cause):
        model(mean)


def test_a_definition_before_a_raised_digit():
    assert model("E = exp(-t); Y = a*E²").basis == (sympy.exp(-2 * t),)


def test_a_response_does_not_hide_a_constant_or_a_function_in_the_weight():
    with pytest.warns(UserWarning, match="read as the constant"):
        assert model("E = a*t", weight="E^(-t)").weight == sympy.exp(-t)
    assert model("e = a*t", weight="e^(-t)").weight == sympy.exp(-t)
    assert model("log (y) ~ a*t", weight="log(t)").weight == sympy.log(t)


def test_the_mean_may_come_before_its_definitions():
    assert model("y = a*exp(-k*t); k = m/2; m = 1/a") == model("m = 1/a; k = m/2; y = a*exp(-k*t)")


def test_a_defined_name_in_what_is_estimated():
    with pytest.raises(rd.ProblemError, match="If it depends on the parameters, write its formula"):
        rd.Aim(model("k = 1/a; y = exp(-k*t)"), estimate="a*k^2")
