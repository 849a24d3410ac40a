"""The optimum in closed form."""

from __future__ import annotations

from ratdesign.algebra.from_sympy import from_sympy, place_from_sympy
from ratdesign.kernel.statement import space, tables
from ratdesign.kernel.statement.problem import Problem
from ratdesign.problem.design import Design, shown_design
from ratdesign.report import manuscript
from ratdesign.report.files import FilePath, also_written


class ExactDesign(Design):
    """A :class:`Design` in exact numbers that is proved optimal."""

    def __init__(self, problem: Problem, design: space.Design) -> None:
        super().__init__(shown_design(design))
        self._problem = problem

    def _table(self) -> tables.Table:
        """sympy tidies the formulas."""
        points, weights = map(place_from_sympy, self.points), map(from_sympy, self.weights)
        return tables.exact_table(space.Design(tuple(points), tuple(weights)))

    def to_latex(self, path: FilePath | None = None) -> str:
        """A sentence and a table, to follow the LaTeX of the result; also written to ``path``."""
        return also_written(manuscript.passage([manuscript.closed_form_sentence(self._problem)], self._table()), path)
