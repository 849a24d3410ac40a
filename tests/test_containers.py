"""Spaces and designs in the containers that users have: read as meant, or refused with advice that works."""

import ast
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import sympy
from sympy import FiniteSet, Interval, Rational

import ratdesign as rd

POINTS, SHARES, COUNTS, RUNS = [0, 5, 10], [0.25, 0.5, 0.25], [1, 2, 1], [0, 5, 5, 10]
EXPECTED = [(0, Rational(1, 4)), (5, Rational(1, 2)), (10, Rational(1, 4))]
ROWS = list(zip(POINTS, SHARES))


def space_of(value):
    return rd.Model("1, t", "t", value).space


SPACES = {
    "list": POINTS,
    "tuple": (10, 0, 5),
    "range": range(0, 11, 5),
    "sympy range": sympy.Range(0, 11, 5),
    "generator": (5 * k for k in range(3)),
    "array": np.linspace(0, 10, 3),
    "column": np.array([[0], [5], [10]]),
    "matrix": sympy.Matrix(POINTS),
    "series": pd.Series(RUNS, index=[7, 3, 1, 2]),
    "index": pd.Index(POINTS),
    "frame": pd.DataFrame({"dose": POINTS}),
    "keys": dict(ROWS).keys(),
    "text": "[0, 5, 10]",
    "bare text": "0,5,10",
}


@pytest.mark.parametrize("name", SPACES)
def test_three_numbers_are_points(name):
    assert space_of(SPACES[name]) == FiniteSet(0, 5, 10)


@pytest.mark.parametrize(
    "space",
    [[-1, 1], (-1, 1), np.array([-1, 1]), sympy.Matrix([-1, 1]), "-1,1", "[[-1, 0], [0, 1]]", "-1,0 U 0,1"],
    ids=str,
)
@pytest.mark.filterwarnings("ignore:the two numbers of the array")
def test_two_numbers_are_an_interval(space):
    assert space_of(space) == Interval(-1, 1)


def test_other_spaces():
    assert space_of(range(2)) == FiniteSet(0, 1)
    assert space_of("{±1, 0}") == FiniteSet(-1, 0, 1)
    assert space_of(pd.Series([0.1, 0.2, 0.3], dtype="float32")) == FiniteSet(*(Rational(k, 10) for k in (1, 2, 3)))
    assert space_of(sympy.Matrix([[0, 1], [2, 3]])) == Interval(0, 1) | Interval(2, 3)
    with pytest.raises(rd.ProblemError, match="the limit is 100000"):
        space_of(range(10**12))
    with pytest.raises(rd.ProblemError, match="the one column"):
        space_of(pd.DataFrame({"dose": POINTS, "n": [1, 7, 12]}))


@pytest.mark.parametrize("space", ["(-1, 1)", "(-1, 1]", "-1:1", "-1..1", "[-1 1]", 1], ids=str)
def test_the_advice_on_a_space_works(space):
    with pytest.raises(rd.ProblemError) as caught:
        space_of(space)
    advice = str(caught.value).partition("; write")[2]
    first, *others = re.findall(r'"(.*?)"', advice) or re.findall(r"\[.*\]", advice)
    assert space_of(first) == Interval(-1, 1)
    assert all(isinstance(space_of(other), sympy.Set) for other in others)


FRAME = pd.DataFrame({"dose": POINTS, "n": COUNTS})
DESIGNS = {
    "runs": RUNS,
    "array of runs": np.array(RUNS, dtype=float),
    "matrix of runs": sympy.Matrix(RUNS),
    "series of runs": pd.Series(RUNS),
    "filtered column": pd.Series([-1, *RUNS], name="dose")[1:],
    "frame of runs": pd.DataFrame({"temperature": RUNS}),
    "value_counts": pd.Series(RUNS).value_counts(),
    "value_counts of a frame": pd.DataFrame({"dose": RUNS}).value_counts(),
    "labelled runs": pd.Series(RUNS, index=list("abcd")),
    "groupby": pd.DataFrame({"temperature": RUNS}).groupby("temperature").size(),
    "series on points": pd.Series(SHARES, index=POINTS),
    "frame on points": FRAME.set_index("dose"),
    "frame": FRAME,
    "frame, swapped and wider": FRAME.assign(arm=list("abc"))[["n", "arm", "dose"]],
    "frame with unknown names": pd.DataFrame({"temp": POINTS, "part": SHARES}),
    "frame without names": pd.DataFrame(ROWS),
    "frame lying down": FRAME.T,
    "records": FRAME.to_dict("records"),
    "record array": FRAME.to_records(index=False),
    "mapping of columns": {"weights": SHARES, "points": POINTS},
    "array": np.array(ROWS),
    "array lying down": np.array(ROWS).T,
    "matrix": sympy.Matrix(ROWS),
    "points and weights": (POINTS, COUNTS),
    "zip": zip(POINTS, SHARES),
}


@pytest.mark.parametrize("name", DESIGNS)
def test_forms_of_a_design(name):
    assert rd.Design(DESIGNS[name]).items() == EXPECTED


def test_the_arguments_of_design():
    assert rd.Design(POINTS, SHARES).items() == rd.Design(points=FRAME.dose, weights=FRAME.n).items() == EXPECTED
    assert rd.Design(weights=dict(ROWS)).items() == EXPECTED
    b = sympy.Symbol("b", positive=True)
    assert rd.Design({0: 1, "b": 1}, {"b": b}).points == rd.Design({0: 1, "b": 1}, symbols={"b": b}).points == (0, b)
    with pytest.raises(rd.ProblemError, match="3 points and 2 weights"):
        rd.Design(POINTS, [1, 1])


@pytest.mark.parametrize(
    "design",
    [
        ([0, 1], [0.5, 0.5]),
        np.array([[0, 1], [0.5, 0.5]]),
        np.array([[0, 0.5], [1, 0.5]]),
        ([0, 0.5], [1, 0.5]),
        [(0, 3), (1, 3)],
        [[0, 3], [1, 3]],
        pd.Series([0, 1]),
        {0, 1},
    ],
    ids=range(8),
)
def test_two_points_are_not_transposed(design):
    assert rd.check(rd.Model("1, t", "t", (0, 1)), design).status == "optimal"


@pytest.mark.parametrize(
    "design, points",
    [
        (([0, 10], [5, 5]), [(0, 10), (0, 5)]),
        ([(0, 1), (0.5, 0.5)], [(0, 1), (0, Rational(1, 2))]),
        ([0, 1], [(0, 1), (0,)]),
    ],
)
def test_an_ambiguous_design_is_offered_each_reading(design, points):
    with pytest.raises(rd.ProblemError, match="ambiguous") as caught:
        rd.Design(design)
    offered = map(ast.literal_eval, re.findall(r"\{.*?\}", str(caught.value)))
    assert [rd.Design(mapping).points for mapping in offered] == points


def test_an_ambiguous_series():
    series = pd.Series(SHARES)
    with pytest.warns(UserWarning, match=r"to_numpy\(\) for runs, or series.to_dict\(\) for weights"):
        assert rd.Design(series) == rd.Design([0, 1, 2], SHARES)
    assert rd.Design(series.to_numpy()).points == (Rational(1, 4), Rational(1, 2))
    assert rd.Design(series.to_dict()).points == (0, 1, 2)


def test_an_index_that_may_number_the_rows():
    with pytest.raises(rd.ProblemError, match="ambiguous"):
        rd.Design(pd.Series([0, 5, 10, 5]).sort_values())
    assert rd.Design(pd.Series([0, 0, 0, 1, 1, 2]).value_counts()) == rd.Design({0: 3, 1: 2, 2: 1})


@pytest.mark.parametrize("space", ["[0, 1,000]", "[0,1,000]", "[0, 2,5]", "{0, 1,000}"])
def test_a_comma_within_a_number_is_refused(space):
    with pytest.raises(rd.ProblemError, match="one number or two"):
        space_of(space)


def test_an_ambiguous_frame():
    frame = pd.DataFrame({"run": [1, 2, 3, 4], "dose": RUNS})
    with pytest.raises(rd.ProblemError, match="pass only the column of points"):
        rd.Design(frame)
    assert rd.Design(frame["dose"]).items() == EXPECTED


@pytest.mark.parametrize(
    "design", [{"±1": 0.25, 0: 0.5}, {"±1": 0.5, 0: 0.5}, {"±1": 25, 0: 50}, {"±1": "1/2", 0: "1/2"}]
)
def test_the_sum_tells_whether_a_pair_shares_its_weight(design):
    assert rd.Design(design) == rd.Design({-1: 1, 0: 2, 1: 1})


def test_labelled_values_go_by_their_labels():
    model = rd.Model.nonlinear("V*t/(K + t)", "t", (0, 10), at=pd.Series({"V": 1, "K": 2}))
    assert rd.check(model, {"10/7": 1, 10: 1})  # K b / (2 K + b)
    by_label = rd.optimal_design(model, K=pd.Series({"K": 1, "V": 0}), digits=8)
    assert by_label.weights == rd.optimal_design(model, estimate="K", digits=8).weights


def test_pandas_is_not_imported():
    code = "import sys, ratdesign as rd; rd.Design([0, 1, 2]); rd.Model('t', 't', range(3))"
    code += "; print('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "False\n"
