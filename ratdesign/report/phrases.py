"""A model and its criterion, as LaTeX in the voice of a paper."""

from __future__ import annotations

from collections.abc import Iterable

from ratdesign.kernel.formula.tree import ONE, Formula, name
from ratdesign.kernel.statement.criteria import Mean
from ratdesign.kernel.statement.model import Family, Model
from ratdesign.kernel.statement.problem import Problem, listed
from ratdesign.kernel.statement.space import Space
from ratdesign.problem.decimals import as_typed
from ratdesign.problem.latex import escape, latex_name
from ratdesign.report.latex import assignments, latex_space, latex_vector
from ratdesign.report.letters import letters_for
from ratdesign.report.typeset import typeset

_FAMILIES = {"poisson": "Poisson"}
_LINKS = {"cloglog": "complementary log-log", "loglog": "log-log", "sqrt": "square-root"}


def inline(formulas: Iterable[str]) -> str:
    return listed(f"${formula}$" for formula in formulas)


def _family(family: Family, mean: str) -> str:
    variance = "" if family.theta is None else rf" of variance ${mean} + {mean}^2 / {_divisor(family.theta)}$"
    response = f"a {_FAMILIES.get(family.name, family.name)} response{variance}"
    return f"{response}, the {_LINKS.get(family.link, family.link)} link"


def _divisor(formula: Formula) -> str:
    return typeset(formula) if formula.is_number else f"({typeset(formula)})"


def kind(model: Model, subscript: str = "") -> str:
    model = as_typed(model)
    var, letters = latex_name(model.variable), letters_for(model)
    if model.mean is None:
        return f"linear model with the regression functions ${letters.basis}({var}) = {latex_vector(model.basis)}$"
    response = f"${letters.response}{subscript}({var}) = {typeset(model.mean)}$"
    if model.family is None:
        return f"nonlinear model with the mean {response}"
    return f"generalised linear model with {_family(model.family, letters.mean)} and the predictor {response}"


def problem_sentences(problem: Problem, subscript: str = "") -> list[str]:
    model = as_typed(problem.model)
    var = latex_name(model.variable)
    sentence = rf"Consider the {kind(model, subscript)} for ${var} \in {latex_space(model.space)}$"
    if model.at and all(value is name(parameter) for parameter, value in model.at):
        sentence += f", with the parameter{'s' * (len(model.at) > 1)} {inline(map(latex_name, dict(model.at)))}"
    elif model.at:
        sentence += f", at the parameter value{'s' * (len(model.at) > 1)} {inline(assignments(model.at))}"
    if model.known:
        sentence += f", with {inline(assignments(model.known))} known"
    sentences = [sentence + "."]
    if model.family is None and model.weight is not ONE:
        sentences.append(variance_sentence(model, model.weight, "an observation"))
    return sentences


def variance_sentence(model: Model, weight: Formula, subject: str, subscript: str = "") -> str:
    function = f"{letters_for(model).weight}{subscript}({latex_name(model.variable)})"
    return f"The variance of {subject} is proportional to $1/{function}$, where ${function} = {typeset(weight)}$."


def measure(problem: Problem, label: str) -> str:
    if isinstance(problem.criterion, Mean) and label.startswith("Phi"):
        return rf"$\Phi_{{{problem.criterion.p}}}$"
    return {"Ds": "$D_s$", "Φ": r"$\Phi$"}.get(label, f"${label}$")


def purpose(problem: Problem) -> str:
    if not problem.K:
        return ""
    plural = "s" * (problem.size > 1)
    if problem.targets:
        return f" for {inline(map(typeset, problem.targets))}"
    if problem.selected and not problem.model.at:
        basis = as_typed(problem.model).basis
        return f" for the coefficient{plural} of {inline(typeset(basis[i]) for i in problem.selected)}"
    return f" for the combination{plural} {inline(map(latex_vector, zip(*problem.K)))} of the parameters"


def optimal(problem: Problem) -> str:
    """As in "locally $D$-optimal"."""
    label = problem.measure if problem.K else problem.criterion.name
    return (
        "locally " * bool(problem.model.at) + "weighted " * problem.is_weighted_g + f"{measure(problem, label)}-optimal"
    )


def quantity(problem: Problem, noun: str) -> str:
    """As in "$D$-efficiency" or "$c$-criterion for $b$"."""
    region = "" if problem.region is None else f" over {_region(problem.region)}"
    return f"{measure(problem, problem.measure)}-{noun}{region}{purpose(problem)}"


def _region(region: Space) -> str:
    has_unused_points = bool(region.intervals and region.isolated_points)
    return f"${latex_space(region)}$" + " without its isolated points" * has_unused_points


def value(problem: Problem) -> str:
    """The quantity that an optimal design maximises."""
    criterion, letters = problem.criterion, letters_for(problem.model)
    if problem.region is not None:
        K = letters.combinations
        predictors = rf" of the predictors $({K}^\top {K})^{{-1}} {K}^\top {letters.basis}$" * bool(problem.K)
        scale = ", on the scale of the linear predictor" * bool(problem.model.family)
        return f"the reciprocal of the mean prediction variance{predictors} over {_region(problem.region)}{scale}"
    if not isinstance(criterion, Mean):
        return "the " + escape(criterion.formula)
    if problem.measure == "c":
        return "the reciprocal of the variance of the estimate, per observation"
    C, s, p = letters.information, letters.size, letters.order
    means = {
        "D": rf"(\det {C})^{{1/{s}}}",
        "A": rf"{s} / \operatorname{{tr}} {C}^{{-1}}",
        "E": rf"\lambda_{{\min}}({C})",
    }
    mean = means.get(criterion.measure, rf"(\operatorname{{tr}} {C}^{p} / {s})^{{1/{p}}}$ with ${p} = {criterion.p}")
    return f"${mean}$, where ${C}$ is the information matrix, of order ${s} = {problem.size}$"
