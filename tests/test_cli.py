"""The command line: options, exit statuses, messages and files."""

import json
import os
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import mpmath
import pytest

import ratdesign as rd
from ratdesign.cli import main

QUADRATIC = ["--basis", "1, t, t^2", "--space", "[-1, 1]"]
CUBIC = ["--basis", "1, t, t^2, t^3", "--space", "[-1, 1]"]
EMAX = ["--mean", "e0 + emax*t/(ed50+t)", "--at", "e0=0, emax=7/15, ed50=25", "--space", "[0, 150]"]
ENVIRONMENT = {**os.environ, "PYTHONPATH": str(Path(rd.__file__).parents[1])}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("equal.csv").write_text("point,weight\n-1,1\n0,1\n1,1\n")


@pytest.fixture
def run(capsys):
    def run(*words):
        try:
            status = main(words)
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


@pytest.mark.parametrize(
    "options, points, weights",
    [
        (QUADRATIC, [-1, 0, 1], [1 / 3] * 3),
        ([*QUADRATIC, "--criterion", "g", "--method", "exchange"], [-1, 0, 1], [1 / 3] * 3),
        ([*QUADRATIC, "--criterion", "A", "--method", "sdp"], [-1, 0, 1], [0.25, 0.5, 0.25]),
        ([*QUADRATIC, "--criterion", "E"], [-1, 0, 1], [0.2, 0.6, 0.2]),
        ([*QUADRATIC, "--criterion", "I"], [-1, 0, 1], [0.25, 0.5, 0.25]),
        ([*QUADRATIC, "--criterion", "I", "--region", "{2}"], [-1, 0, 1], [1 / 7, 3 / 7, 3 / 7]),
        ([*QUADRATIC, "--criterion", "phi", "--p", "-2/2"], [-1, 0, 1], [0.25, 0.5, 0.25]),
        ([*QUADRATIC, "--criterion", "Phi(-oo)"], [-1, 0, 1], [0.2, 0.6, 0.2]),
        ([*QUADRATIC, "--K", "0, 0, 1"], [-1, 0, 1], [0.25, 0.5, 0.25]),
        ([*QUADRATIC, "--K", "0, 0; 1, 0; 0, 1"], [-1, 0, 1], [1 / 3] * 3),
        ([*QUADRATIC, "--estimate", "t"], [-1, 1], [0.5, 0.5]),
        (["--basis", "-x,1", "--var", "x", "--weight", "1-x", "--space", "[0, 1]"], [0, 2 / 3], [0.5, 0.5]),
        (EMAX, [0, 18.75, 150], [1 / 3] * 3),
        (["--predictor=a+b*t", "--at=a=0,b=-1", "--family=poisson", "--link=log", "--space=[0,9]"], [0, 2], [0.5] * 2),
    ],
)
def test_problem_options(run, options, points, weights):
    status, out, err = run("solve", *options, "--json")
    answer = json.loads(out)
    assert (status, err, answer["status"]) == (0, "", "optimal")
    assert [float(Fraction(x)) for x in answer["points"]] == pytest.approx(points)
    assert [float(Fraction(x)) for x in answer["weights"]] == pytest.approx(weights)


@pytest.mark.parametrize("digits", [4, 5000])
def test_json_has_the_digits_asked_for(run, digits):
    status, out, _ = run("solve", *CUBIC, "--digits", str(digits), "--json", "--runs", "8", "--exact")
    answer = json.loads(out)
    with mpmath.workdps(digits + 50):
        assert answer["points"][2] == mpmath.nstr(1 / mpmath.sqrt(5), digits, strip_zeros=False)
        assert answer["value"] == mpmath.nstr(mpmath.root(mpmath.mpf(16) / 3125, 4), digits, strip_zeros=False)
    assert answer["closed_form"]["points"] == ["-1", "-sqrt(5)/5", "sqrt(5)/5", "1"]
    assert answer["round"]["counts"] == [2, 2, 2, 2]
    assert (status, rd.verify(answer["certificate"]).status) == (0, "optimal")


def test_all_files(run):
    pytest.importorskip("matplotlib")
    files = ["--certificate", "c.json", "--csv", "d.csv", "--script", "s.py", "--plot", "p.png"]
    status, out, _ = run("solve", *QUADRATIC, "--runs", "9", "--exact", *files)
    assert status == 0
    assert "Proved optimal" in out and "In closed form" in out and "with these 9 runs" in out
    assert Path("d.csv").read_text() == "point,runs\n-1,3\n0,3\n1,3\n"
    assert Path("p.png").read_bytes().startswith(b"\x89PNG")
    assert run("check", *QUADRATIC, "--design", "d.csv", "--plot", "v.svg")[0] == 0
    assert "<svg" in Path("v.svg").read_text(encoding="utf-8")
    status, out, _ = run("verify", "c.json", "--script", "again.py")
    assert status == 0 and "1, t, t^2" in out and "Proved optimal" in out
    assert Path("again.py").read_text() == Path("s.py").read_text()


@pytest.mark.parametrize("command", [["solve"], ["derive"], ["check", "--design", "equal.csv"]])
def test_it_shows_the_model_that_it_read(run, command):
    assert run(*command, *QUADRATIC)[1].splitlines()[:5] == [
        "variable    t",
        "basis       1, t, t^2",
        "parameters  3",
        "space       [-1, 1]",
        "criterion   D: det(C)^(1/s)",
    ]
    assert json.loads(run(*command, *QUADRATIC, "--json")[1])["problem"]["basis"] == "1, t, t^2"


def test_a_glm_is_shown_by_its_family_link_and_predictor(run):
    problem = ["--predictor=a+b*t", "--at=a=0,b=1", "--family=binomial", "--link=probit", "--space=[-5,5]"]
    for words in (["solve", *problem, "--certificate=c.json"], ["verify", "c.json"]):
        facts = dict(line.split(maxsplit=1) for line in run(*words)[1].split("\n\n")[0].splitlines())
        assert (facts["family"], facts["link"], facts["predictor"]) == ("binomial", "probit", "a + b*t")
        assert "mean" not in facts


def test_json_carries_the_advice_on_a_limit(run):
    out = run("solve", "--mean=c+a*exp(-k*t)", "--at=c=1,a=2,k=0.5", "--space=[0,oo)", "--runs=9", "--json")[1]
    assert json.loads(out)["round"]["advice"][0].startswith("No run can be made at oo")


def test_refutation(run):
    status, out, _ = run("check", *QUADRATIC, "--criterion=A", "--design=equal.csv", "--json", "--certificate=c.json")
    low, high = map(Fraction, json.loads(out)["efficiency_bounds"])
    assert status == 1 and low <= Fraction(8, 9) <= high < 1
    status, out, _ = run("verify", "c.json", "--json")
    assert (status, json.loads(out)["status"]) == (0, "suboptimal")


@pytest.mark.parametrize("point, status, verdict", [("a*b/(b+2*a)", 0, "optimal"), ("a*b/(b+a)", 1, "suboptimal")])
def test_symbols(run, point, status, verdict):
    Path("formula.csv").write_text(f"0,1\n{point},1\nb,1\n")
    problem = ["--basis", "1, t/(t+a), t/(t+a)^2", "--space", "[0, b]", "--positive", "a, b"]
    outcome = run("check", *problem, "--design", "formula.csv", "--json")
    assert (outcome[0], json.loads(outcome[1])["status"]) == (status, verdict)


def test_derive(run):
    problem = ["--basis", "1, t", "--space", "[-1, 1]", "--criterion", "E"]
    answer = json.loads(run("derive", *problem, "--json")[1])
    assert (answer["degree"], answer["coefficients"]) == (2, ["-W_1,1 + y", "-2*W_1,2", "-W_2,2"])
    assert "at most 2 points" in run("derive", *problem)[1]


def test_forged_certificate_is_refuted_and_damaged_one_is_bad_input(run):
    run("solve", *QUADRATIC, "--certificate", "c.json")
    document = json.loads(Path("c.json").read_text())
    Path("c.json").write_text(json.dumps(document), encoding="utf-16")
    assert run("verify", "c.json")[0] == 0
    document["claim"]["value_bounds"] = ["1", "2"]
    Path("c.json").write_text(json.dumps(document))
    assert run("verify", "c.json")[:2] == (1, "")
    Path("c.json").write_text(json.dumps(document)[:-9])
    assert run("verify", "c.json")[:2] == (2, "")


@pytest.mark.parametrize(
    "words, advice",
    [
        ([], "COMMAND"),
        (["solve", "--basis", "1, t"], "--space"),
        (["solve", "--basis", "1, 1/(t^2-2)", "--space", "[0, 2]"], "pole"),
        (["solve", "--basis", "1, t, 1+t", "--space", "[0, 2]"], "depend"),
        (["solve", "--basis", "1, a*t", "--space", "[0, 2]"], "several free names"),
        (["solve", "--basis", "1, 2t", "--space", "[0, 2]"], "expected an operator"),
        (["solve", "--basis", "1, t^(9^9^9)", "--space", "[0, 2]"], "limit"),
        (["solve", "--basis", "", "--space", "[0, 2]"], "at least 1"),
        (["solve", "--basis", "1, t", "--space", "[0, 2"], "write an interval as"),
        (["solve", "--basis", "1, t", "--space", "[2, 0]"], "lower end first"),
        (["solve", "--mean", "a*t", "--space", "[0, 2]"], "--at"),
        (["solve", "--mean", "a*t", "--at", "a", "--space", "[0, 2]"], "give each parameter a value"),
        (["solve", "--predictor", "a*t", "--at", "a=1", "--space", "[0, 2]"], "--family"),
        (["solve", *QUADRATIC, "--link", "log"], "--predictor"),
        (["solve", *QUADRATIC, "--var", ""], "not a symbol"),
        (["solve", *QUADRATIC, "--criterion", "Z"], "use D, A, E"),
        (["solve", *QUADRATIC, "--criterion", "phi"], "--p"),
        (["solve", *QUADRATIC, "--criterion", "Phi(0)", "--p", "-1"], "twice"),
        (["solve", *QUADRATIC, "--region", "[0, 1]"], "--criterion I"),
        (["solve", *QUADRATIC, "--K", "1, 0"], "3 rows"),
        (["solve", *QUADRATIC, "--digits", "5001"], "limit of 5000"),
        (["solve", *QUADRATIC, "--method", "magic"], "choose from"),
        (["solve", *QUADRATIC, "--json", "--latex"], "not allowed"),
        (["solve", *QUADRATIC, "--csv", "absent/d.csv"], "Choose another path"),
        (["solve", *QUADRATIC, "--certificate", ""], "not a file name"),
        (["solve", *QUADRATIC, "--csv", "x", "--script", "./x"], "named twice"),
        (["check", *QUADRATIC, "--design", "equal.csv", "--certificate", "equal.csv"], "named twice"),
        (["check", *QUADRATIC, "--design", "absent.csv"], "cannot read absent.csv"),
        (["check", *QUADRATIC, "--design", "equal.csv", "--positive", "2a"], "--positive"),
        (["check", "--basis", "1, t", "--space", "[0, 1]", "--design", "equal.csv"], "space"),
        (["verify", "equal.csv"], "not JSON"),
        (["verify", "."], "cannot read"),
        (["derive", "--basis", "1, log(t)", "--space", "[1, 2]"], "not rational"),
    ],
)
def test_bad_input(run, words, advice):
    status, out, err = run(*words)
    assert (status, out) == (2, "")
    assert advice in err


def test_nothing_is_lost_when_an_extra_is_impossible(run):
    files = ["--certificate", "c.json", "--csv", "d.csv", "--script", "s.py"]
    status, out, err = run("solve", *QUADRATIC, "--criterion", "I", "--runs", "2", *files)
    assert status == 2 and "Proved optimal" in out
    assert "the least number is 3" in err and "there is no script" in err and "d.csv is not written" in err
    assert sorted(os.listdir()) == ["c.json", "equal.csv"]
    assert rd.verify("c.json").status == "optimal"


def test_a_failed_write_leaves_the_old_file(run, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    before = Path("equal.csv").read_text()
    status, out, err = run("solve", *CUBIC, "--csv", "equal.csv")
    assert status == 2 and "Proved optimal" in out and "No space left" in err
    assert (os.listdir(), Path("equal.csv").read_text()) == (["equal.csv"], before)


def test_plot_is_refused_before_the_work(run, monkeypatch):
    pytest.importorskip("matplotlib")
    status, out, err = run("solve", *QUADRATIC, "--plot", "p.doc")
    assert (status, out) == (2, "") and ".png" in err


def test_missing_matplotlib(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    status, out, err = run("solve", *QUADRATIC, "--plot", "p.png")
    assert (status, out) == (2, "") and "pip install" in err


def test_an_unexpected_error_has_a_traceback_only_on_request(run, monkeypatch):
    monkeypatch.setattr("ratdesign.cli.commands.study_options", lambda options: 1 / 0)
    status, _, err = run("solve", *QUADRATIC)
    assert status == 1 and "ZeroDivisionError" in err and "Traceback" not in err
    assert "Traceback" in run("solve", *QUADRATIC, "--verbose")[2]


def test_verbose_lasts_for_one_run(run):
    assert "ms  derivation" in run("solve", *QUADRATIC, "-v")[2]
    assert run("solve", *QUADRATIC)[2] == ""


@pytest.mark.parametrize("words", [["--help"], ["solve", "--help"], ["--version"]])
def test_help_imports_nothing_heavy(words):
    command = [sys.executable, "-X", "importtime", "-m", "ratdesign", *words]
    outcome = subprocess.run(command, capture_output=True, text=True, env=ENVIRONMENT, check=True)
    imported = {line.split("|")[-1].strip() for line in outcome.stderr.splitlines()}
    assert "ratdesign.cli" in imported and "ratdesign" in outcome.stdout
    assert not imported & {"sympy", "numpy", "flint", "picos", "cvxopt", "matplotlib"}


def test_module_on_an_ascii_console():
    command = [sys.executable, "-m", "ratdesign", "check", "--basis", "1, θ", "--space", "[-1, 1]", "--design=ends.csv"]
    Path("ends.csv").write_text("-1,1\n1,1\n")
    outcome = subprocess.run(command, capture_output=True, env={**ENVIRONMENT, "PYTHONIOENCODING": "ascii"})
    assert (outcome.returncode, outcome.stderr) == (0, b"")
    assert rb"pi(\u03b8)" in outcome.stdout


@pytest.mark.skipif(os.name != "posix", reason="needs a POSIX pipe")
def test_a_closed_pipe_does_not_lose_the_certificate():
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "ratdesign", "solve", *QUADRATIC, "--certificate", "c.json"]
    outcome = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, env=ENVIRONMENT)
    os.close(writer)
    assert (outcome.returncode, outcome.stderr) == (141, b"")
    assert rd.verify("c.json").status == "optimal"


@pytest.mark.parametrize(
    "formula, family, warning",
    [
        ("1/(1 + exp(-a - b*t))", "binomial", ""),
        ("a + b*t", "binomial", "leaves the range of a binomial mean"),
        ("a + b*t", "binomial(logit)", "a link is given"),
    ],
)
def test_a_mean_with_a_family(run, formula, family, warning):
    """The logistic model has its D-optimal points where the predictor is ±1.5434."""
    status, out, err = run("solve", "--mean", formula, "--at=a=0,b=1", "--family", family, "--space=[-5,5]")
    assert status == 0 and "-1.5434" in out
    assert warning in err and bool(err) == bool(warning)


@pytest.mark.parametrize("space", ["(-oo, oo)", "(-oo, 3]"])
def test_a_line_on_an_unbounded_space_is_no_probability(run, space):
    status, out, err = run("solve", "--mean=a + b*t", "--at=a=0,b=1", "--family=binomial", f"--space={space}")
    assert status == 0 and "-1.5434" in out
    assert "leaves the range of a binomial mean" in err


def test_a_density_is_read_with_the_quotes_of_the_advice(run):
    advice = run("solve", *EMAX, "--prior", "ed50=N(25, 4)")[2]
    example = advice.partition("is as in ")[2].partition(", and a log-normal")[0]
    status, out, _ = run("solve", *EMAX, "--nodes=1", "--prior", f"ed50={example}")
    assert '"' in example and status == 0 and "18.75000" in out  # 150 · 25 / (150 + 2 · 25)
