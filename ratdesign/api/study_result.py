"""The result of `optimal_design` for a goal, for several responses, or after earlier runs."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import sympy
from flint import fmpq

from ratdesign.api import dual
from ratdesign.api.exact_design import ExactDesign
from ratdesign.api.guard import guarded
from ratdesign.api.result import Result
from ratdesign.api.rounding import RoundedDesign, apportion, bench_cell, rounded_for_study
from ratdesign.api.studies import StoredStudy
from ratdesign.errors import ProblemError, SolveError, Unproved
from ratdesign.kernel.arithmetic.balls import precision
from ratdesign.kernel.checker import Proved
from ratdesign.kernel.statement import digits as decimals
from ratdesign.kernel.statement import tables
from ratdesign.kernel.statement.claims import Bounds
from ratdesign.kernel.statement.problem import inert
from ratdesign.problem.regression import Regression
from ratdesign.report import manuscript
from ratdesign.report.latex import array
from ratdesign.report.numbers import proved_number

_MOST_PRINTED = 12  # aims whose optima are solved only to print their efficiencies
_AIM_DIGITS = 10


class StudyResult(Result):
    def _keep(self, proved: Proved) -> None:
        self._stored = StoredStudy(proved, max(self.digits, _AIM_DIGITS))
        self._study = self._stored.study
        self._is_exact_proof = proved.optimum.design is not None

    @cached_property
    def _efficiency_bounds(self) -> list[Bounds]:
        if self._claim.efficiencies is not None:
            return list(self._claim.efficiencies)
        return self._stored.efficiencies(self._claim.design)

    @cached_property
    def efficiencies(self) -> tuple[sympy.Expr, ...]:
        if not self._study.has_goal:
            return super().efficiencies
        return tuple(self._exact_or_proved(bounds) for bounds in self._efficiency_bounds)

    @cached_property
    def multipliers(self) -> tuple[sympy.Expr, ...] | None:
        listed = self._claim.multipliers
        return None if listed is None else tuple(map(self._exact_or_proved, listed))

    def _exact_or_proved(self, bounds: Bounds) -> sympy.Expr:
        return sympy.S.Zero if bounds[1] == 0 else proved_number(bounds, self.digits)

    @cached_property
    def polynomial(self) -> None:
        return None

    @cached_property
    def sensitivity(self) -> sympy.Expr:
        with guarded(SolveError, "compute the sensitivity"), precision(self._stored.bits):
            setting = self._stored.setting()
            duals = self._stored.duals(setting)
            level = 1 - setting.earlier_share(duals) if self.status == "optimal" else 1
            if self._is_exact_proof:
                (level,) = setting.sensitivities(duals, self._exact.points[:1] if self._exact else ())
            terms = []
            for aim, matrix in zip(setting.aims, duals):
                if matrix is not None:
                    stored = dual.StoredDual.of(matrix / level, self._stored.bits)
                    models = (Regression(own.problem.model, self._problem.symbols) for own in aim.settings)
                    terms += [dual.sensitivity(model, own, stored) for model, own in zip(models, aim.settings)]
            return sympy.Add(*terms)

    def closed_form(self) -> ExactDesign | None:
        from ratdesign.search.goals.solver import Ladder

        if self._exact is None and self.status == "optimal":
            with guarded(SolveError, "look for a closed form"):
                try:
                    self._exact = Ladder(self._study, _AIM_DIGITS).closed_form()
                except Unproved:
                    return None
        return None if self._exact is None else ExactDesign(self._problem.stated, self._exact)

    def round(self, n: int) -> RoundedDesign:
        counts = apportion(self._claim.design, n)
        if self._study.done and sum(counts) != self._study.runs:
            raise ProblemError(
                f"these weights are for {self._study.runs} new runs; solve again with runs={sum(counts)}"
            )
        with guarded(SolveError, "rate the rounded design"), precision(self._stored.bits):
            return rounded_for_study(self._stored.setting(), self._theorem, counts, self.digits)

    def plot(self, ax: Any = None) -> Any:
        return self._stored.plot(ax, self._design, self._title)

    def _aim_table(self, count: int) -> tables.Table | None:
        study, claim = self._study, self._claim
        if not study.has_goal or (len(study.aims) > _MOST_PRINTED and not study.needs_optima):
            return None
        count = min(count, _AIM_DIGITS)
        headings = list(map(inert, study.draws.names)) if study.draws else ["aim"]
        columns: list[list[tables.Cell]] = [[str(index + 1) for index in range(len(study.aims))]]
        if study.draws:
            columns = [[bench_cell(value, _AIM_DIGITS) for value in column] for column in zip(*study.draws.rows)]
        named = {"efficiency": self._efficiency_bounds, "multiplier": claim.multipliers}
        for heading, listed in named.items():
            if listed is not None:
                headings.append(heading)
                columns.append([decimals.proved((max(low, fmpq(0)), high), count) for low, high in listed])
        return tables.Table(headings, list(zip(*columns)))

    def _sympystr(self, printer: Any) -> str:
        table = self._aim_table(self.digits)
        return super()._sympystr(printer) + (f"\n\n{table.text()}" if table else "")

    def _latex(self, printer: Any) -> str:
        table = self._aim_table(self.digits)
        return super()._latex(printer) + (
            rf" \qquad {array(manuscript.named_table(table, self._study))}" if table else ""
        )

    def _passage(self, count: int) -> str:
        table = self._aim_table(count)
        return super()._passage(count) + (manuscript.aims_passage(self._study, table) if table else "")
