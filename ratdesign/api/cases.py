"""`closed_form`, and the theorem that it returns."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from sympy.printing.defaults import Printable

from ratdesign.algebra.simplifying import simplified
from ratdesign.api.certificate import Certificate, checked_seconds
from ratdesign.api.claims import shown_cases
from ratdesign.api.guard import guarded
from ratdesign.api.model import Model, problem_of
from ratdesign.errors import ProblemError, SolveError, shorten
from ratdesign.kernel.checker import Proved
from ratdesign.kernel.formula.order import sign
from ratdesign.kernel.formula.places import is_limit
from ratdesign.kernel.formula.tree import Formula
from ratdesign.kernel.formula.writer import one_line
from ratdesign.kernel.statement import space, wording
from ratdesign.kernel.statement.claims import CasesClaim
from ratdesign.kernel.statement.model import bound
from ratdesign.kernel.statement.problem import DECLARATIONS, condition_text
from ratdesign.kernel.symbolic.region import as_assumption
from ratdesign.problem.assignments import assignments
from ratdesign.problem.design import Design, shown_design
from ratdesign.problem.formulas import reading, to_number
from ratdesign.problem.problem import Problem
from ratdesign.report import theorems
from ratdesign.report.files import FilePath, also_written


class ClosedForm(Printable):
    """What :func:`closed_form` has proved. All of it has passed the checker of :func:`verify`.

    :ivar cases: Pairs of a sympy condition and a :class:`Design` that is proved optimal wherever it holds.
    :ivar complete: True if the conditions are proved to cover all the assumed values.
    :ivar design: The design, if one design covers them all; else None.
    :ivar notes: What was learned about the values that no case covers. It is not proved.
    :ivar certificate: The :class:`Certificate` of the cases.
    """

    def __init__(self, problem: Problem, proved: Proved, notes: tuple[str, ...]) -> None:
        claim = proved.theorem.claim
        assert isinstance(claim, CasesClaim)
        self._problem, self._theorem, self._claim = problem, proved.theorem, claim
        self.cases = shown_cases(claim, problem.symbols).cases
        self.complete = claim.complete
        self.design = self.cases[0][1] if self.complete and len({case.design for case in claim.cases}) == 1 else None
        self.notes = () if self.complete else notes
        self.certificate = Certificate(proved.document)

    def subs(self, values: Any, value: Any = None) -> Design:
        """The design of a case that holds at these numbers for the symbols, given by symbol or by name.

        As in sympy, one symbol may be followed by its ``value``.
        """
        from ratdesign.search.symbols.instances import design_at

        with guarded(ProblemError, "put in the values"), reading("the values"):
            pairs = assignments(values) if value is None else [(values, value)]
            numbers = {str(name): to_number(own) for name, own in pairs}
            self._require_assumed(numbers)
            for condition, design in self._claim.cases:
                if _holds(condition, numbers):
                    points, weights = design_at(design, numbers)
                    exact = (x if is_limit(x) else simplified(x) for x in points)
                    return shown_design(space.Design(tuple(exact), tuple(map(simplified, weights))))
            raise ProblemError("no case that was proved holds there; optimal_design solves the problem at numbers")

    def _require_assumed(self, numbers: dict[str, Formula]) -> None:
        problem = self._theorem.problem
        declared = dict(problem.symbols)
        if stray := sorted(numbers.keys() - declared.keys()):
            raise ProblemError(f"{shorten(stray[0])} is not one of the symbols {', '.join(declared)}")
        for name, value in numbers.items():
            if sign(value) not in DECLARATIONS[declared[name]]:
                raise ProblemError(f"{shorten(name)} is declared {declared[name]}, and {shorten(value)} is not")
        used = space.names_in(problem.assumed)
        for condition, design in self._claim.cases:
            used |= space.names_in(condition) | design.names
        if missing := sorted(used - numbers.keys()):
            raise ProblemError(f"they must include {', '.join(missing)}")
        for relation in problem.assumed:
            if not _holds([relation], numbers):
                raise ProblemError(f"they do not meet the assumption {condition_text([relation])}")

    @property
    def sentence(self) -> str:
        """What is proved."""
        return " ".join(wording.cases_sentences(self._theorem.problem, self._claim))

    def to_latex(self, path: FilePath | None = None) -> str:
        """The problem and its cases as a theorem, for a document with amsmath; also written to ``path``."""
        return also_written(theorems.passage(self._theorem.problem, self._claim, self._theorem.limits), path)

    def _body(self) -> str:
        cases = wording.cases_text(self._theorem.problem, self._claim, self._theorem.limits)
        return "\n".join([cases, *(one_line(f"Not proved: {note}.") for note in self.notes)])

    def _sympystr(self, printer: Any) -> str:
        facts = dict(self._theorem.problem.facts())
        scope = ", assuming ".join(facts[label] for label in ("for all", "assuming") if label in facts)
        return f"For all {scope}:\n{self._body()}"

    def _latex(self, printer: Any) -> str:
        return theorems.latex_cases(self._theorem.problem, self._claim, self._theorem.limits)


def _holds(relations: Sequence[Formula], numbers: dict[str, Formula]) -> bool:
    return all(sign(bound(gap, numbers)) in allowed for gap, allowed in map(as_assumption, relations))


def closed_form(
    model: Model,
    criterion: Any = "D",
    *,
    K: Any = None,
    estimate: Any = None,
    assuming: Any = (),
    seconds: float | None = None,
) -> ClosedForm:
    """Find the optimal design as formulas in the symbols of a model, case by case, and prove it for all their values.

    It raises :class:`SolveError`, with what it has learned, if it finds no case.

    :param assuming: Inequalities between the symbols: a list of sympy relations, or a string such as "T >= 1/k".
    :param seconds: The processor time after which it stops looking. By default that is 30 s.

    >>> import sympy
    >>> b = sympy.Symbol("b", positive=True)
    >>> closed_form(Model("1, t, t^2", "t", (0, b))).design
    Design({0: 1/3, b/2: 1/3, b: 1/3})
    """
    from ratdesign.search.symbols.cases import CaseFinder
    from ratdesign.search.symbols.judge import SECONDS
    from ratdesign.search.symbols.sampling import Sampler

    problem = problem_of(model, criterion, K, estimate).assuming(assuming)
    seconds = checked_seconds(seconds) or SECONDS
    if not problem.stated.symbols:
        raise ProblemError(
            "the problem has no symbols. For its optimum in exact numbers, call optimal_design(...).closed_form(), "
            "or solve --exact on the command line"
        )
    with guarded(SolveError, "look for a closed form"):
        finder = CaseFinder(problem.stated, Sampler(problem.declared))
        return ClosedForm(problem, finder.proved(seconds), tuple(finder.lessons))
