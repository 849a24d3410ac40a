"""What users of sympy pass, and paste from its output."""

import numpy as np
import pytest
import sympy

import ratdesign as rd

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
x = sympy.Symbol("x")


def saturation(V, K):
    mean = V * x / (K + x)
    return rd.Model.nonlinear(mean, x, (0, 10), {V: 1, K: 2}), sympy.Matrix([mean]).jacobian([V, K]).subs(x, 20)


def test_a_gradient_as_k():
    model, gradient = saturation(*sympy.symbols("V K"))
    assert str(rd.Aim(model, K=gradient)) == str(rd.Aim(model, K=["10/11", "-5/121"]))
    model, gradient = saturation(*sympy.symbols("V K", positive=True))
    with pytest.warns(UserWarning, match="stands for all its values"):
        rd.Aim(model, K=gradient)


def test_a_range_and_an_array_of_intervals():
    assert rd.Model([1, x], x, (x, -1, 1)).space == sympy.Interval(-1, 1)
    assert rd.Model([1, x], x, np.array([[0, 1], [2, 4]])) == rd.Model([1, x], x, "[0, 1] U [2, 4]")
    with pytest.raises(rd.ProblemError, match=r"write the closed interval \[0,1\]"):
        rd.Model([1, x], x, "[(0,1),(2,4)]")


@pytest.mark.parametrize("at", ["{V: 1, K: 2}", '{"V": 1, "K": "2"}'])
def test_a_printed_mapping(at):
    assert rd.Model.nonlinear("V*x/(K + x)", x, (0, 10), at) == saturation(*sympy.symbols("V K"))[0]


def test_printed_matrices_and_rationals():
    model = rd.Model("1, x, x**Rational(3, 2)", x, (0, 1))
    assert model.basis[2] == x ** sympy.Rational(3, 2)
    assert str(rd.Aim(model, K="Matrix([[0, 0], [1, 0], [0, 1]])")) == str(rd.Aim(model, K=[[0, 0], [1, 0], [0, 1]]))


def test_names_in_latex():
    a, b = sympy.symbols(r"\theta_{0} \input")
    text = sympy.latex(rd.Model.nonlinear(a + b * x, x, (0, 1), {a: 1, b: 2}))
    assert r"\theta_{0} = 1,\ \text{$\backslash$input} = 2" in text


def test_cases_beside_values_without_a_problem():
    """Inside the gap the optimum is that of the whole interval, at ±1 and ±1/√5."""
    a = sympy.Symbol("a", positive=True)
    found = rd.closed_form(rd.Model("1, x, x^2, x^3", x, [(-1, -a), (a, 1)]))
    assert found.subs(a, 0.3).points[2] == 1 / sympy.sqrt(5)
    assert found.subs(a, 0.6).points[2] == sympy.Rational(3, 5)
    assert "assuming can rule those out" in " ".join(found.notes)
