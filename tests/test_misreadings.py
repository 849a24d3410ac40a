"""Input that is easily taken for something else: it is read as meant, with a note, or refused with working advice."""

import io
import warnings

import pandas as pd
import pytest
import sympy

import ratdesign as rd
from ratdesign.cli import main

LINE = rd.Model("1, t", "t", (0, 100))
EMAX = "E+Emax*d/(ED50+d)"


@pytest.fixture(params=["file", "frame"])
def table(request, file):
    return file if request.param == "file" else lambda text: rd.Design(pd.read_csv(io.StringIO(text)))


def notes(design):
    return " ".join(rd.check(LINE, design).notes)


@pytest.mark.parametrize("heading", ["Dose", "Dosis", "Dosis (mg)", "Konzentration", "Zeit (h)", '"Dosis, mg"'])
@pytest.mark.parametrize("body", ["0,5\r\n2,5\r\n12,5\r\n", "0\r\n2,5\r\n12,5\r\n100"])
def test_decimal_commas_in_one_column(file, heading, body):
    with pytest.raises(rd.ProblemError, match="whether a comma marks decimals"):
        file(f"{heading}\r\n{body}")
    runs = body.replace(",", ".")
    assert file(f"{heading}\r\n{runs}") == rd.Design(runs.split())


def test_commas_without_a_heading(file):
    design = file("0,5\n2,5\n12,5\n")
    assert design == rd.Design([0, 2, 12])
    assert "write decimal points" in notes(design)
    assert not notes(file("point,weight\n0,5\n2,5\n12,5\n"))
    assert file("My design\n0, 5\n2, 5\n12, 5\n") == design
    with pytest.raises(rd.ProblemError, match="whether a comma marks decimals"):
        file("0\n2,5\n12,5\n100")


def test_an_unknown_second_column_has_a_note(table):
    assert "Response as the weights" in notes(table("Dose,Response\n0,1\n10,5\n100,30"))


def test_run_numbers(table):
    body = "\n0,1\n0,4\n10,3\n10,2\n100,5\n100,6"
    with pytest.raises(rd.ProblemError, match="numbers the runs"):
        table("dose,run" + body)
    assert table("dose,count" + body) == rd.Design({0: 5, 10: 5, 100: 11})


@pytest.mark.parametrize("name", ["Weight (kg)", "weight_g", "Body weight", "mass [mg]", "Gewicht (kg)"])
def test_a_measurement_is_no_weight(table, name):
    with pytest.raises(rd.ProblemError, match="holds a measurement"):
        table(f"dose,{name}\n0,71\n10,80\n100,65")
    assert table(f"dose,{name},n\n0,71,1\n10,80,2\n100,65,1") == rd.Design([0, 10, 10, 100])


def test_a_series_of_measurements_on_points():
    with pytest.raises(rd.ProblemError, match="holds a measurement"):
        rd.Design(pd.DataFrame({"dose": [0, 10], "Weight (kg)": [71, 80]}).set_index("dose"))


def test_added_weights_have_a_note(table):
    assert "repeated points" in notes(table("id,dose,weight\n1,0,71\n2,0,80\n3,10,65\n4,10,90"))
    assert not notes([0, 0, 10, 10])


@pytest.mark.parametrize(
    "text, counts",
    [
        ("Arm,point,count,Percent\nA,0,40,40%\nB,10,20,20%\nC,100,40,40%", [2, 1, 2]),
        ("point,weight,count\n0,0.4,40\n10,0.2,20\n100,0.4,40", [2, 1, 2]),
        ("point,percent,weight,n\n0,17,0.167,1\n10,33,0.333,2\n100,50,0.5,3", [1, 2, 3]),
    ],
)
def test_columns_of_weights_that_agree(table, text, counts):
    assert table(text) == rd.Design([0, 10, 100], counts)


def test_columns_of_weights_that_differ(table):
    with pytest.raises(rd.ProblemError, match="weight and count do not agree.*delete"):
        table("point,weight,count\n0,0.4,10\n10,0.2,20\n100,0.4,40")


def test_percentages():
    design = rd.Design({0: "33%", 10: "33 %", 100: "33%"})
    assert design == rd.Design([0, 10, 100])
    assert rd.Design({"±1": "50%", 0: "50%"}) == rd.Design([-1, 0, 0, 1])


def test_a_forgotten_e(capsys):
    with pytest.warns(UserWarning, match="Euler's number") as caught:
        rd.Model.nonlinear(EMAX, "d", (0, 9), at="Emax=1, ED50=2")
    assert caught[0].filename == __file__
    assert main(["derive", "--mean", EMAX, "--at", "list(Emax=1, ED50=2)", "--space", "[0, 9]"]) == 0
    assert capsys.readouterr().err.startswith("ratdesign: warning: E in")


@pytest.mark.parametrize("mean, known", [("a*E^t", None), ("a*t + 1E-3 + exp(1)", None), ("E + a*t", "E=2")])
def test_an_e_that_is_meant(mean, known):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        rd.Model.nonlinear(mean, "t", (0, 1), at="a=1", known=known)


def saturation(at):
    return rd.Model.nonlinear("Vm*t/(K + t)", "t", (0, 1), at=at)


@pytest.mark.parametrize("at", ["list(Vm=212.7, K=0.064)", "c(Vm = 212.7, K = 0.064)"])
def test_values_from_r(at):
    assert saturation(at) == saturation({"Vm": 212.7, "K": 0.064})


@pytest.mark.parametrize(
    "at, message",
    [
        ("Vm=2, K=1,200", "the comma in 1,200"),
        ("Vm=212,7; K=0,64", "the comma in 212,7.*by commas"),
        ("Vm=2; K=1", "by commas"),
        ("Vm=2, K", "'K': give each"),
        (pd.DataFrame({"Estimate": [2, 1], "Std. Error": [1, 1]}, index=["Vm", "K"]), r"table\['Estimate'\]"),
    ],
)
def test_values_that_are_not_read(at, message):
    with pytest.raises(rd.ProblemError, match=message):
        saturation(at)


@pytest.mark.parametrize(
    "basis, advice",
    [
        ("IF(t < 1, t, 1)", "write ifelse"),
        ("t*qnorm(0.9)", "as a decimal"),
        ("POWER(t, 2)", r"a\^b"),
        ("LOG(t)", "base is ambiguous"),
        ("y ~ t + offset(log(t))", "leave it out"),
        ("y ~ factor(t)", "levels"),
        ("f(t)", "for a product.*log10.*plogis, qlogis, pnorm"),
    ],
)
def test_foreign_functions(basis, advice):
    with pytest.raises(rd.ProblemError, match=advice):
        rd.Model(basis, "t", (1, 2))


@pytest.mark.parametrize("family, link", [("binomial", "log"), ("quasipoisson", None), ("gaussian", None)])
def test_other_families_are_sent_to_nonlinear(family, link):
    with pytest.raises(rd.ProblemError, match="Model.nonlinear"):
        rd.Model.glm("a + b*t", "t", (0, 1), "a=-1, b=-1", family, link)


def test_the_weight_advised_for_quasipoisson():
    model = rd.Model.nonlinear("exp(a + b*t)", "t", (0, 9), "a=0, b=-1", weight="1/exp(a + b*t)")
    assert sympy.simplify(model.weight * model.basis[0] ** 2 - sympy.exp(-model.var)) == 0


def test_a_column_that_is_left_out_is_named(file):
    frame = pd.DataFrame({"Time": [10, 20, 30], "P": [5, 50, 100], "n": [2, 3, 2]})
    note = "The column Time was read as the points, and n as the weights, leaving out P."
    assert rd.check(LINE, frame).notes == (note,)
    assert rd.check(LINE, file(frame.to_csv(index=False))).notes == (note,)


@pytest.mark.parametrize("space", ["300-350, 380-400", "20-40, 60", "300-350", "350-300"])
def test_a_range_in_a_space_is_not_subtracted(space):
    with pytest.raises(rd.ProblemError, match="may be a range"):
        rd.Model("1, t", "t", space)


def test_a_difference_may_end_a_space():
    assert rd.Model("1, t", "t", "[0, 1-0.001]").space == sympy.Interval(0, sympy.Rational(999, 1000))


def test_the_advice_on_a_table_of_one_row_works():
    table = pd.DataFrame({"a": [1.0], "k": [0.5]})
    with pytest.raises(rd.ProblemError, match=r"pass its row, as table.iloc\[0\]"):
        rd.Model.nonlinear("a*exp(-k*t)", "t", (0, 5), table)
    assert rd.optimal_design(rd.Model.nonlinear("a*exp(-k*t)", "t", (0, 5), table.iloc[0])).closed_form().points == (
        0,
        2,
    )


def test_formulas_as_matlab_spells_them():
    typed = rd.Model("t.^2./(1 + 2.*t), heaviside(t - 1)", "t", (0, 2))
    assert typed.basis == rd.Model("t^2/(1 + 2*t), Heaviside(t - 1)", "t", (0, 2)).basis


def test_a_value_with_its_uncertainty_is_not_a_difference():
    with pytest.raises(rd.ProblemError, match=r"give only the value, 0\.023"):
        rd.Model.nonlinear("a*x^b", "x", (1, 10), at="a=0.023 +- 0.002, b=0.8")
    with pytest.warns(UserWarning, match="If the second number is an uncertainty"):
        rd.Model.nonlinear("a*x^b", "x", (1, 10), at="a=0.023+-0.002, b=0.8")
    assert rd.Design({"+-0.5": 1, 0: 1}) == rd.Design({"±0.5": 1, 0: 1})


def test_whole_body_weights_get_a_remark():
    verdict = rd.check(rd.Model("1, t", "t", (0, 24)), {"Time": [0.5, 2, 12, 24], "Weight": [70, 82, 65, 77]})
    assert "It may be a measurement" in verdict.notes[0]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("t (min),Temp (K),runs\n10,300,2\n20,400,2", r"which of the columns t \(min\) and Temp \(K\) has the points"),
        ("Samples,Hours\n3,1\n5,12\n4,24", "ambiguous which column has the points"),
        ("Time,n\n1-2,2\n4-6,2\n12-24,4", "line 2: 1-2 is ambiguous: it looks like a range"),
    ],
)
def test_a_table_that_could_mislead_is_refused(tmp_path, text, complaint):
    (path := tmp_path / "design.csv").write_text(text)
    with pytest.raises(rd.ProblemError, match=complaint):
        rd.read_design(path, var="T")
