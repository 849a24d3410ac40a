"""Plans of whole runs, against trying every plan and against closed forms."""

import pickle
import random
from collections import Counter
from itertools import combinations_with_replacement

import numpy as np
import pandas as pd
import pytest
import sympy
from helpers import polynomial_model
from sympy import Rational

import ratdesign as rd
from ratdesign import progress
from ratdesign.cli import main
from ratdesign.search.plans import tree

NEARLY_ONE = 1 - Rational(1, 10**6)
EMAX = rd.Model.nonlinear("e0 + em*t/(ed + t)", "t", (0, 150), "e0=0, em=0.467, ed=25")


def value_of(runs, degree, p, subsystem):
    """In doubles, from the definition."""
    rows = np.vander(np.array(runs, dtype=float), degree + 1, increasing=True)
    moments = rows.T @ rows / len(runs)
    inverse = np.linalg.pinv(moments, rcond=1e-11)
    if not np.allclose(moments @ inverse @ subsystem, subsystem, atol=1e-7):
        return 0
    values = 1 / np.linalg.eigvalsh(subsystem.T @ inverse @ subsystem)
    if p == "-oo":
        return values.min()
    return np.exp(np.log(values).mean()) if p == 0 else (values**p).mean() ** (1 / p)


@pytest.mark.parametrize("seed", range(40))
def test_no_plan_of_a_small_space_is_better(seed):
    generator = random.Random(seed)
    degree, p = generator.choice([1, 2, 2, 3]), generator.choice([0, 0, -1, -2, "-oo"])
    points = sorted(generator.sample([k / 4 for k in range(-6, 7)], generator.randint(degree + 2, 7)))
    runs = generator.randint(degree + 1, 6)
    done = [generator.choice([*points, 2.5]) for _ in range(generator.choice([0, 0, 1, 3]))]
    subsystem = np.eye(degree + 1, dtype=int)[:, generator.choice([0, 0, 1, degree]) :]
    most = generator.choice([None, None, 1, 2])
    bounds = {
        x: (generator.randint(0, 1), generator.randint(1, 3)) for x in generator.sample(points, generator.randint(0, 2))
    }

    def is_allowed(plan):
        ranges = {x: bounds.get(x, (0, most or runs)) for x in points}
        return all(low <= plan.count(x) <= high for x, (low, high) in ranges.items())

    plans = filter(is_allowed, combinations_with_replacement(points, runs))
    best = max((value_of([*plan, *done], degree, p, subsystem) for plan in plans), default=0)
    given = {"runs": runs, "K": subsystem, "done": dict(Counter(done)), "bounds": bounds, "most": most}
    if best == 0:
        with pytest.raises(rd.ProblemError, match="no plan"):
            rd.optimal_plan(polynomial_model(degree, set(points)), rd.Phi(p), **given)
        return
    plan = rd.optimal_plan(polynomial_model(degree, set(points)), rd.Phi(p), **given)
    listed = [float(x) for x, count in zip(plan.points, plan.counts) for _ in range(count)]
    assert is_allowed(listed) and plan.efficiency >= 1 - Rational(1, 10**25)
    assert float(plan.value) == pytest.approx(best, rel=1e-9) == value_of([*listed, *done], degree, p, subsystem)


def test_a_plan_beats_rounding_which_says_so():
    """With 1, 3 and 1 runs at −1, 0 and 1, the mean prediction variance is 20/9."""
    rounded = rd.optimal_design(polynomial_model(2), "I").round(5)
    plan = rd.optimal_plan(polynomial_model(2), "I", runs=5)
    assert rounded.counts == (2, 2, 1) and "optimal_plan" in str(rounded)
    assert plan.value > Rational(9, 20) and plan.efficiency >= NEARLY_ONE
    assert "optimal_plan" not in str(rd.optimal_design(polynomial_model(2)).round(6))


def test_an_approximate_optimum_is_proved_the_best_plan():
    plan = rd.optimal_plan(polynomial_model(2), runs=6)
    assert (plan.status, plan.points, plan.counts, plan.efficiency) == ("optimal", (-1, 0, 1), (2, 2, 2), 1)


def test_one_run_estimates_a_lethal_dose_at_that_dose():
    model = rd.Model.glm("a + b*t", "t", (0, 10), "a=-3.21, b=0.874", "binomial")
    plan = rd.optimal_plan(model, estimate="(log(9) - a)/b", runs=1)
    assert sympy.simplify(plan.points[0] - (sympy.log(9) + Rational("3.21")) / Rational("0.874")) == 0
    assert "exact points" in plan.advice[0]


def test_runs_on_a_plateau_go_to_its_end():
    decay = rd.Model.nonlinear("c + a*exp(-k*t)", "t", (0, 11000), "c=0.0184, a=99.5, k=0.0111")
    plan = rd.optimal_plan(decay, estimate="k", runs=8)
    assert plan.points[2:] == (11000,) and plan.efficiency >= NEARLY_ONE


def test_ties_too_many_to_list_are_bounded_in_many_digits(monkeypatch):
    monkeypatch.setattr(tree, "_ISOLATED_TIES", 0)
    plan = rd.optimal_plan(polynomial_model(2, {-2, -1, 0, 1, 2}), runs=4)
    assert plan.status == "efficient" and 1 - Rational(1, 10**25) <= plan.efficiency < 1


def test_a_search_that_is_stopped_says_so_and_shows_its_progress():
    with pytest.warns(rd.NotProvedWarning, match="seconds="):
        plan = rd.optimal_plan(polynomial_model(4), runs=7, seconds=1e-3)
    assert 0.9 < plan.efficiency < NEARLY_ONE and "Reason: the search was stopped" in str(plan)
    stages = []
    with progress.listening(lambda name, detail: stages.append(f"{name}: {detail}")):
        rd.optimal_plan(polynomial_model(2), runs=4)
    assert any("sets, efficiency at least 0.9" in stage for stage in stages)


def test_a_second_cohort_follows_the_first():
    first = rd.optimal_plan(EMAX, runs=10, bounds={0: (6, None)})
    assert first.points == (0, Rational(75, 4), 150) and first.counts == (6, 2, 2)
    second = rd.optimal_plan(EMAX, runs=8, done=first)
    assert dict(zip(second.points, second.counts)) == {Rational(75, 4): 4, 150: 4}
    with pytest.warns(UserWarning, match=r"pass done=\[first, second\]"):
        rd.optimal_plan(EMAX, runs=3, done=second)
    assert rd.optimal_plan(EMAX, runs=3, done=[first, second]).counts == (1, 1, 1)


def test_earlier_cohorts_in_any_form(tmp_path):
    (first := tmp_path / "first.csv").write_text("dose,n\n0,2\n10,1\nGrand Total,3\n")
    (second := tmp_path / "second.csv").write_text("dose,n\n0,1\n50,3\n")
    forms = [
        [str(first), second],
        [pd.read_csv(second), {0: 2, 10: 1}],
        [[0, 0, 10], [0, 50, 50, 50]],
        ([0, 10, 50], [3, 1, 3]),
        [{"dose": 0, "n": 3}, {"dose": 10, "n": 1}, {"dose": 50, "n": 3}],
    ]
    for done in forms:
        plan = rd.optimal_plan(EMAX, runs=1, done=done)
        assert plan.certificate.to_dict()["problem"]["done"] == [["0", 3], ["10", 1], ["50", 3]]
    assert "after the 7 runs already made" in plan.sentence


def test_a_goal_on_given_doses():
    aims = [polynomial_model(degree, {-1, 0, 1}) for degree in (1, 2)]
    plan = rd.optimal_plan(rd.Maximin(aims), runs=5)
    assert plan.counts == (2, 1, 2) and plan.status == "optimal"
    assert list(map(float, plan.efficiencies)) == pytest.approx([0.8**0.5, (27 * 4 / 125) ** (1 / 3)])
    assert rd.optimal_plan(rd.Constrained(aims[0], {aims[1]: 0.96}), runs=6).counts == (2, 2, 2)
    with pytest.raises(rd.ProblemError, match="no plan of 4 runs was found that meets the constraints"):
        rd.optimal_plan(rd.Constrained(aims[0], {aims[1]: 0.96}), runs=4)


@pytest.mark.parametrize(
    ("space", "given", "complaint"),
    [
        ({-1, 0, 1}, {"runs": 4, "most": 1}, "no plan meets most=1: the 3 points have room for 3 of the 4 runs"),
        ({-1, 0, 1}, {"runs": 4, "bounds": {0: (3, 4), 1: (2, 4)}}, "they ask for 5 of 4 runs"),
        ({-1, 0, 1}, {"runs": 4, "bounds": {0: (3, 2)}}, "at 0: 3 is more than 2"),
        ({-1, 0, 1}, {"runs": 4, "bounds": {0.5: (1, 2)}}, "0.5, which is not in the space"),
        ({-1, 0, 1}, {"runs": 4, "bounds": {0: 2}}, r"Write \(2, 2\) for exactly 2"),
        (
            {-1, 0, 1},
            {"runs": 4, "bounds": {0: (0, 0)}},
            "can estimate what is asked; allow more runs, or wider bounds",
        ),
        ((-1, 1), {"runs": 2}, "runs=2 is too few"),
        ((-1, 1), {"runs": 2.5}, "runs must be a whole number"),
        ((-1, 1), {"runs": 6, "most": 1}, "In an interval they could be a hair apart"),
        ((-1, 1), {"runs": 3, "done": {0: 0.5, 1: 0.5}}, "the number of runs at 0 must be a whole number"),
    ],
)
def test_conditions_that_no_plan_meets(space, given, complaint):
    with pytest.raises(rd.ProblemError, match=complaint):
        rd.optimal_plan(polynomial_model(2, space), **given)


def test_a_plan_prints_plots_and_pickles():
    plan = pickle.loads(pickle.dumps(rd.optimal_plan(EMAX, runs=7, done={0: 2, 150: 1, 200: 1}, bounds={0: (1, 7)})))
    assert plan.to_csv().splitlines()[:2] == ["point,runs", "0,2"]
    assert "$1$ at $200$" in plan.to_latex() and "plan of $7$ runs" in plan.to_latex()
    assert "runs made" in str(rd.verify(plan.certificate)) and r"\begin{array}" in sympy.latex(plan)
    assert "Plan of 7 runs" in plan.plot().get_title()
    with pytest.raises(rd.ProblemError, match="no script for plans"):
        plan.certificate.script()


def test_the_command_line(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "done.csv").write_text("point;runs\n-1;2\n1;2\n")
    problem = ["--basis", "1, t, t^2", "--space", "[-1, 1]", "--done", "done.csv", "--runs", "2"]
    assert main(["plan", *problem, "--csv", "plan.csv", "--certificate", "plan.json"]) == 0
    assert (tmp_path / "plan.csv").read_text() == "point,runs\n0,2\n"
    assert main(["verify", "plan.json"]) == main(["solve", *problem]) == 0
    assert main(["check", *problem, "--design", "plan.csv"]) == 0
    assert main(["plan", *problem, "--csv", "done.csv"]) == 2
    assert "done.csv is named twice" in capsys.readouterr().err


def test_cohorts_that_may_be_points_and_counts():
    with pytest.raises(rd.ProblemError, match="two lists of runs"):
        rd.optimal_plan(EMAX, runs=3, done=[[10, 10, 10], [25, 25, 25]])
    with pytest.warns(UserWarning, match="read as a point and its count"):
        rd.optimal_plan(EMAX, runs=3, done=[[1, 8], [2, 12], [4, 24]])
    with pytest.raises(rd.ProblemError, match=r"\{25: 6\} for one point"):
        rd.optimal_plan(EMAX, runs=3, done=[25, 6])


@pytest.mark.parametrize("heading", ["Percent", "%", "Share (%)", "Ratio"])
def test_shares_are_no_earlier_runs(tmp_path, heading):
    (path := tmp_path / "done.csv").write_text(f"Dose,{heading}\n0,40\n25,30\n150,30\n")
    table = pd.read_csv(path)
    for done in (path, table, table.set_index("Dose")[heading]):
        with pytest.raises(rd.ProblemError, match="has shares"):
            rd.optimal_plan(EMAX, runs=3, done=done)


def test_an_allocation_may_be_a_ratio():
    with pytest.warns(UserWarning, match="If it has ratios"):
        rd.optimal_plan(EMAX, runs=3, done=pd.DataFrame({"Dose": [0, 25, 150], "Allocation": [2, 1, 1]}))
