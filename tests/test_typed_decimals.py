"""A formula is shown with its decimals as they were typed."""

import pickle

import pytest
import sympy

import ratdesign as rd
from ratdesign.cli import main

DECAY = "a*exp(-0.045/0.012*k*t)"


def decay(**options):
    return rd.Model.nonlinear(DECAY, "t", (0, 5), at="a=1.5, k=0.693/4.7", **options)


@pytest.mark.parametrize(
    "typed, latex",
    [
        ("t/0.012", r"\frac{t}{0.012}"),
        ("t/(8.314*298.15)", r"\frac{t}{8.314 \cdot 298.15}"),
        ("t^0.50", "t^{0.50}"),
        ("(1 - .2)*t", r"(1 - 0.2)\,t"),
        ("1.5E-03^t", r"(1.5 \cdot 10^{-3})^{t}"),
        ("e^(-t/0.3)", r"\exp\left(-\frac{t}{0.3}\right)"),
        ("legendre(2., t/1.5)", r"P_{2}\left(\frac{t}{1.5}\right)"),
    ],
)
def test_latex_of_a_basis(typed, latex):
    assert latex in sympy.latex(rd.Model([1, typed], "t", (1, 2)))


def test_every_passage_has_them():
    model = decay(weight="1/(0.12 + t/0.3)")
    goal = rd.Bayesian(model, {"k": {0.1, 0.2}})
    outputs = (
        rd.optimal_design(model),
        rd.optimal_design(goal),
        rd.check(model, [0, 1, 2]),
        rd.optimal_plan(model, runs=4),
    )
    for text in (pickle.loads(pickle.dumps(output)).to_latex() for output in outputs):
        assert r"\frac{0.045\,k\,t}{0.012}" in text
        assert r"k = \frac{0.693}{4.7}" in text
        assert r"0.12 + \frac{t}{0.3}" in text


def test_the_console_has_them(capsys):
    assert "a*exp(-0.045*k*t/0.012), t, [0, 5], at={a: 1.5, k: 0.693/4.7}" in str(decay())
    main(["solve", "--basis", "1, exp(-t/0.012)", "--space", "0,1"])
    assert "1, exp(-t/0.012)\n" in capsys.readouterr().out


def test_a_spelling_is_no_part_of_the_problem():
    typed, plain = (rd.Model(["1", function], "t", (1, 2)) for function in ("t/0.25", "t*4"))
    assert typed == plain
    assert rd.optimal_design(typed).certificate.to_dict() == rd.optimal_design(plain).certificate.to_dict()
    assert rd.optimal_design(rd.Compound([typed, plain])).points == (1, 2)


def test_the_spelling_of_a_value_is_its_own():
    assert str(rd.Model.nonlinear("a*t/(b + t)", "t", (0, 5), "a=0.5*2, b=1")).endswith("at={a: 0.5*2, b: 1})")


def test_a_density():
    goal = rd.Bayesian(decay(), {"k": (0.1, 0.2, "exp(-k/0.012)")}, nodes=2)
    assert "exp(-k/0.012)" in str(goal)
    assert r"\frac{k}{0.012}" in rd.optimal_design(goal).to_latex()
