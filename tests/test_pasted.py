"""Formulas and tables that are copied from print, or typed in other languages."""

import io

import pandas as pd
import pytest
import sympy

import ratdesign as rd

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
LINE = rd.Model("1, x", "x", (-1, 1))
CUBIC = rd.Model("1, x, x^2, x^3", "x", (-1, 1))
MICRO, MU = "\u00b5", "\u03bc"


def weighted(weight):
    return rd.Model("1, x", "x", (0.1, 0.8), weight=weight)


@pytest.mark.parametrize(
    "text, warning",
    [
        ("x/(1-x)*(1-x+3*x)", r"write /\(\(1-x\)\*\(1-x\+3\*x\)\)"),
        ("1/x+273.15", "the divisor is x alone"),
        ("e^-x^2/2", r"as in \^\(-x\^2/2\)"),
        ("E^-2*x", r"as in \^\(-2\*x\)"),
        ("(1+x)^-7/2", r"write \^\(-7/2\)"),
        ("(1-x^2)^3/2", r"write \^\(3/2\)"),
        ("√3/7", r"sqrt\(3/7\) if that is meant"),
        ("1·25*x", "For a decimal, write a low point"),
    ],
)
def test_doubtful_formulas(text, warning):
    with pytest.warns(UserWarning, match=warning):
        weighted(text)


@pytest.mark.parametrize(
    "text",
    [
        "x^2/2",
        "x^3/6",
        "5*x^3/2",
        "1/(2-x)*(exp(-x)-exp(-2*x))",
        "x/(1-x) * (1+x)",
        "√5/5",
        "√3/2",
        "2·10^3",
        "e^(-2*x)",
    ],
)
def test_plain_formulas_raise_no_doubt(text):
    assert weighted(text).weight != 1


@pytest.mark.parametrize(
    "text, advice",
    [
        ("x/(1-x)(1+x)", "bracket the whole divisor"),
        ("cos(x/Pi)", "The constant is written pi"),
        ("Piecewise(x<0,0,x^2)", "give each branch as a pair"),
        ("ChebyshevT(2, x)", "write chebyshevt"),
        (r"1/\sqrt{5}", "without LaTeX"),
        ("1.600.000*x", "no mark between thousands"),
    ],
)
def test_advice(text, advice):
    with pytest.raises(rd.ProblemError, match=advice):
        weighted(text)


@pytest.mark.parametrize(
    "space, ends", [("[52,5,62,5]", "52.5 to 62.5"), ("55,62,5", "55 to 62.5"), ((0, 11, 0, 85), "0.11 to 0.85")]
)
def test_ends_with_decimal_commas(space, ends):
    with pytest.warns(UserWarning, match=ends):
        rd.Model("1, x", "x", space)


@pytest.mark.parametrize(
    "space", ["[0,5,25]", "25,5,0", "{5,52,62}", "[0, 25, 5]", [0, 25, 5], (0, 50, 10), (0, 5, 25, 75)]
)
def test_points_that_are_no_ends(space):
    assert isinstance(rd.Model("1, x", "x", space).space, sympy.FiniteSet)


def test_a_prior_with_decimal_commas():
    with pytest.warns(UserWarning, match="3.5 to 5.2"):
        rd.Bayesian(rd.Model.nonlinear("exp(-x/d)", "x", (0, 9), at="d=4"), {"d": (3, 5, 5, 2)})


@pytest.mark.parametrize("word", ["union", r"\cup"])
def test_other_unions(word):
    assert rd.Model("1, x", "x", f"[-1, 0] {word} [1, 2]") == rd.Model("1, x", "x", [(-1, 0), (1, 2)])


@pytest.mark.parametrize("in_mean, in_at", [(MICRO, MU), (MU, MICRO), (MICRO, MICRO)])
def test_the_micro_sign(in_mean, in_at):
    model = rd.Model.nonlinear(f"Tmín + {in_mean}*x", "x", (0, 9), at=f"Tmín=3, {in_at}=0.2")
    latex = rd.optimal_design(model).to_latex()
    assert r"\text{Tm\'{i}n} + \mu\,x" in latex


def test_a_raised_decimal_point(file):
    design = file("x w\n-1 0·25\n-0·447 0·25\n0·448 0·25\n1 0·25\n")
    assert design == rd.Design([-1, -0.447, 0.448, 1])
    assert "the point 0.448 should be 0.447" in str(rd.check(CUBIC, design))


@pytest.mark.parametrize(
    "text",
    [
        "points − 1 − 0.447 0.447 1\nweights 0.25 0.25 0.25 0.25\n",
        "points -1 -0.447 0.447 1\nweights ¼ ¼ ¼ ¼\n",
        "xi -1 -0.447 0.447 1\nwi 1/4 1/4 1/4 1/4\n",
        "Tempo;n\n-1;3\n-0,447;3\n0,447;3\n1;3\nSoma;12\n",
    ],
)
def test_tables_that_are_read(file, text):
    assert file(text) == rd.Design([-1, -0.447, 0.447, 1])


@pytest.mark.parametrize(
    "text, advice",
    [
        ("Points -1 0 1\nWeights .3 .4 .3\nPoints -1 0.1 1\nWeights .2 .6 .2\n", "a file holds one design"),
        ("x1 x2 w1 w2\n0.447 1 0.5 0.5\n", "give each its own line"),
        ("x,n\n-1,3\n1,3\nAll runs,6\n", "if the line is a total, a unit or a remark, start it with #"),
        ("Time;Point;n\n0;1;2\n6;2;2\n24;3;2\n", "delete all but one"),
    ],
)
def test_tables_that_are_refused(file, text, advice):
    with pytest.raises(rd.ProblemError, match=advice):
        file(text)


def test_semicolons_are_not_advised_where_they_stand(file):
    with pytest.raises(rd.ProblemError, match="has 3 columns") as error:
        file("1;2;3\n4;5;6\n7;8;9\n")
    assert "columns by semicolons" not in str(error.value)


def test_a_heading_from_windows(file):
    assert "Repetições as the weights" in rd.check(LINE, file("x;Repetições\n-1;2\n1;2\n", "cp1252")).notes[0]


def test_an_angle_in_another_range():
    with pytest.raises(rd.ProblemError, match="for an angle, the same range") as error:
        rd.check(rd.Model("1, sin(t), cos(t)", "t", "[-pi, pi]"), [0, "2*pi/3", "4*pi/3"])
    assert "Write pi" not in str(error.value)


def test_a_sine_with_a_symbol():
    t, a = sympy.Symbol("t"), sympy.Symbol("a", positive=True)
    verdict = rd.check(rd.Model([1, sympy.sin(t), sympy.cos(t)], t, (-a, a)), [-a, 0, a], assuming="a <= 1")
    assert "check the design at numbers" in verdict.reason


def test_a_maximin_efficiency_is_explained():
    """At {0, x}, the D-efficiency for the rate b is b x exp(1 - b x): 0.73104 for b = 1 and x = 0.402."""
    goal = rd.Maximin(rd.Model.nonlinear("a*exp(-b*x)", "x", (0, 10), at="a=1, b=1"), over={"b": {1, 2, 5}})
    verdict = rd.check(goal, {0: 0.5, "0.402": 0.5})
    for text in (str(verdict), verdict.to_latex()):
        assert "with that of the best design" in text
        assert "Its least efficiency itself is at least 0.7310" in text
    assert "with that of the best design" in rd.optimal_design(goal, digits=4).round(10).to_latex()


def test_a_compound_is_of_criteria():
    latex = rd.optimal_design(rd.Compound({LINE: 1, CUBIC: 1}, p=-1), digits=4).to_latex()
    assert "Aim 1 is the $D$-criterion" in latex


def test_a_witness_at_zero():
    verdict = rd.check(rd.Model("1, x, x^2", "x", (-1, 1)), {-1: 0.335, 0: 0.33, 1: 0.335})
    assert verdict.witness.point == 0


def test_weights_are_set_alike():
    assert "$0.4$" in rd.check(rd.Model("1, x, x^2", "x", (-1, 1)), {-1: 0.3, 0: 0.4, 1: 0.3}).to_latex()


@pytest.mark.parametrize(
    "text, warning",
    [
        ("2.10^3*x", "write it as in 2e-3"),
        ("3.10⁻³", "a power of the decimal 3.10"),
        ("(1+x^2)^(0.4-1)/2", r"the exponent is \(0.4-1\) alone"),
        ("2+(1+x)^1-1/3", "the exponent is 1 alone"),
    ],
)
def test_doubtful_powers(text, warning):
    with pytest.warns(UserWarning, match=warning):
        weighted(text)


@pytest.mark.parametrize("text", ["1.10^x", "x^1+x^2", "x^(2+1)/(2+1)", "12.105^2"])
def test_plain_powers(text):
    assert weighted(text).weight != 1


@pytest.mark.parametrize(
    "space, warning", [((0, 37, 5), "from 0 to 37.5 or from 0.37 to 5"), ("{0,5,1,5,2,5}", "6 numbers")]
)
def test_several_readings_of_commas(space, warning):
    with pytest.warns(UserWarning, match=warning):
        rd.Model("1, x", "x", space)


@pytest.mark.parametrize("basis", ["[1 -x -x^2]", "[x.^2 x 1]"])
def test_a_row_of_matlab(basis):
    with pytest.raises(rd.ProblemError, match="separate them by commas"):
        rd.Model(basis, "x", (0, 1))
    assert len(rd.Model("[1 - x]", "x", (0, 1)).basis) == 1


def test_spaces_between_thousands_in_one_column(file):
    assert file("point\n0\n250\n1 000\n2 000\n") == rd.Design([0, 250, 1000, 2000])
    assert file("point weight\n1 200\n3 300\n") == file("1 200\n3 300\n") == rd.Design({1: 2, 3: 3})
    with pytest.raises(rd.ProblemError, match="1 200 is ambiguous"):
        file("h\n1 200\n1 500\n3 300\n")


def test_decimal_commas_that_pandas_has_split():
    table = pd.read_csv(io.StringIO("x\n0,1\n0,5\n1,5\n"))
    assert 'decimal=","' in rd.check(rd.Model("1, x", "x", (0, 9)), table).notes[0]


def test_semicolons_in_a_set():
    with pytest.raises(rd.ProblemError, match="separate the values by commas"):
        rd.Bayesian(rd.Model.nonlinear("x^n", "x", (1, 9), at="n=2"), "n={1.8; 2; 2.2}")


def test_an_earlier_run_without_a_value():
    model = rd.Model.nonlinear("a*sqrt(t - 28)", "t", (28, 99), at="a=2")
    with pytest.raises(rd.ProblemError, match="leave it out of done$") as error:
        rd.optimal_plan(model, runs=2, done=[21, 30, 90])
    assert "out of the space" not in str(error.value)


def test_a_round_number_in_latex():
    model = rd.Model.nonlinear("a*x + 10000000^x", "x", (0, 1), at="a=4.5e13")
    assert r"(10^{7})^{x} \text{ at } a = 4.5 \cdot 10^{13}" in sympy.latex(model)
