"""Aims, and the goals that combine them."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

from flint import fmpq

from ratdesign.algebra.to_sympy import Symbols
from ratdesign.api.guard import guarded
from ratdesign.api.model import Model, model_of
from ratdesign.errors import ProblemError, SolveError, shorten
from ratdesign.kernel.statement import problem as kernel
from ratdesign.kernel.statement.study import Study
from ratdesign.problem.containers import is_sequence, items_of
from ratdesign.problem.criteria import Phi
from ratdesign.problem.draws import Table, require_count
from ratdesign.problem.formulas import reading, to_number, without_percent
from ratdesign.problem.prior_doubts import warn_if_local, warn_of_prior
from ratdesign.problem.priors import Independent, to_prior
from ratdesign.problem.problem import Problem, pose
from ratdesign.problem.runs import is_empty, to_count, with_runs
from ratdesign.report.design_file import read_design


class Goal:
    """It stands in the place of a model in :func:`optimal_design`, :func:`optimal_plan` and :func:`check`."""

    _study: Study
    _symbols: Symbols

    def __repr__(self) -> str:
        return str(self._study)


class Aim(Goal):
    """A model with its criterion, and what is to be estimated: the arguments of :func:`optimal_design`."""

    def __init__(self, model: Model, criterion: Any = "D", *, K: Any = None, estimate: Any = None) -> None:
        if not isinstance(model, Model):
            raise ProblemError(f"an aim needs a Model, not {shorten(repr(model))}")
        with guarded(ProblemError, "read the problem"):
            self._problems = tuple(pose(response, criterion, K, estimate) for response in model._responses)
        self.model, self._symbols = model, self._problems[0].symbols

    @cached_property
    def _study(self) -> Study:  # type: ignore[override]
        return Study.of([tuple(problem.stated for problem in self._problems)])

    def __repr__(self) -> str:
        return str(self._study if self._problems[1:] else self._problems[0])


def _aim(value: Any) -> Aim:
    if isinstance(value, Model):
        return Aim(value)
    if not isinstance(value, Aim):
        name = f"a {type(value).__name__} goal" if isinstance(value, Goal) else shorten(repr(value))
        advice = ". Goals do not nest, except that a Compound takes Bayesian and Compound goals as aims"
        raise ProblemError(f"an aim must be a Model or an Aim, not {name}{advice * isinstance(value, Goal)}")
    return value


def _listed(aims: Any) -> list[Any]:
    listed = items_of(aims) if is_sequence(aims) and not isinstance(aims, Mapping) else [aims]
    if not listed:
        raise ProblemError("a goal needs at least one aim")
    return listed


def _rational(value: Any, what: str) -> fmpq:
    with reading(what):
        found = to_number(without_percent(value))
    if not (found.is_number and found.value > 0):
        raise ProblemError(f"{what} must be a positive rational number, not {shorten(value)}")
    return found.value


def _order(p: Any) -> fmpq:
    if is_sequence(p) or isinstance(p, (Model, Goal)):
        raise ProblemError(
            "p is the order of the mean. Give the aims as one list, or with shares as {aim: 0.3, other: 0.7}"
        )
    if (order := Phi(p).stated.p) is None:
        raise ProblemError("the order p must be finite; for the worst case, use Maximin")
    return order


class Compound(Goal):
    """The weighted mean of order ``p`` of the values of some aims: a list, or a mapping from aims to their shares.

    For p = 0 that is the geometric mean, and for p = −1 it minimises a mean of variances. A :class:`Bayesian` or
    compound goal of the same order may stand for an aim.
    """

    def __init__(self, aims: Any, p: Any = 0) -> None:
        pairs = list(aims.items()) if isinstance(aims, Mapping) and aims else [(aim, 1) for aim in _listed(aims or [])]
        pairs = [own if isinstance(own, tuple) and len(own) == 2 else (own, share) for own, share in pairs]
        self._parts = [own if isinstance(own, (Compound, Bayesian)) else _aim(own) for own, _ in pairs]
        self._symbols = self._parts[0]._symbols
        with guarded(ProblemError, "read the goal"):
            power = _order(p)
            stated: list[tuple[kernel.Problem, ...]] = []
            numbers = []
            for index, (part, (_, share)) in enumerate(zip(self._parts, pairs), 1):
                study = part._study
                if study.power != power and study.aims[1:]:
                    raise ProblemError(
                        f"aim {index} is a mean of order {study.power}, and this compound has p = {power}"
                    )
                stated += study.aims
                numbers += [_rational(share, f"the share of aim {index}") * own for own in study.shares]
            require_count(len(stated))
            self._study = Study.of(stated, numbers=tuple(numbers), power=power)


class _Uncertain(Goal):
    """One aim, at several values of its parameters."""

    def _read(self, aim: Any, values: Any, what: str, **members: Any) -> None:
        self.aim = _aim(aim)
        self._symbols = self.aim._symbols
        self._base = replace(self.aim._study, **members)
        if self._base.model.mean is None:
            raise ProblemError(
                "the design of a linear model does not depend on its parameters. Build the model with Model.nonlinear, "
                "and give an uncertain constant in known"
            )
        with guarded(ProblemError, f"read {what}"), reading(what):
            self._prior = to_prior(values, list(self._base.model.values), are_values=self._base.needs_optima)
            warn_of_prior(self._prior, self._base)
            if not isinstance(self._prior, Table):
                require_count(math.prod(len(getattr(own, "values", "1")) for own in self._prior.values()))

    def _resolved(self, priors: Independent) -> Study:
        raise NotImplementedError

    @cached_property
    def _study(self) -> Study:  # type: ignore[override]
        with guarded(SolveError, "choose the values of the parameters"):
            if not isinstance(self._prior, Table):
                study = self._resolved(self._prior)
                warn_if_local(study, self._prior)
                return study
            numbers = () if self._base.needs_optima else self._prior.shares
            return replace(self._base, draws=self._prior.draws, numbers=numbers)


class Bayesian(_Uncertain):
    """The mean of order ``p`` of an aim's value over a prior on parameters of a nonlinear model.

    :param prior: A table of draws (a list of mappings, or a data frame), or a mapping from names to independent priors:
        a mapping from values to shares, a set of values, ``(low, high)`` for uniform, or ``(low, high, density)``.
    :param nodes: The size of the Gauss rule that stands in for each continuous prior, or a mapping from names to
        sizes. By default they are enough for about ten digits of the design. The proof is for that finite prior.
    """

    def __init__(self, aim: Any, prior: Any, p: Any = 0, nodes: Any = None) -> None:
        with guarded(ProblemError, "read the goal"):
            self._read(aim, prior, "the prior", power=_order(p))
            names = [] if isinstance(self._prior, Table) else list(self._prior)
            given = (
                {str(name): own for name, own in nodes.items()}
                if isinstance(nodes, Mapping)
                else dict.fromkeys(names, nodes)
            )
            if stray := given.keys() - set(names):
                raise ProblemError(f"nodes names {shorten(min(stray))}, which has no independent prior")
            self._nodes = {name: to_count(own, "nodes") for name, own in given.items() if own is not None}

    def _resolved(self, priors: Independent) -> Study:
        from ratdesign.search.goals.nodes import finite_prior

        return finite_prior(self._base, priors, self._nodes)


class Maximin(_Uncertain):
    """The least efficiency among some aims, each against its own optimum.

    It takes a list of aims; or one aim, and in ``over`` a mapping from its parameters to sets of values, or a table.
    """

    def __init__(self, aims: Any, over: Any = None) -> None:
        if over is not None:
            self._read(aims, over, "over", goal="maximin", numbers=())
            return
        if isinstance(aims, Mapping):
            raise ProblemError("Maximin takes a list of aims, without shares")
        listed = list(map(_aim, _listed(aims)))
        self._symbols = listed[0]._symbols
        with guarded(ProblemError, "read the goal"):
            stated = list(dict.fromkeys(aim._study.stated[0] for aim in listed))
            self._study = Study.of(stated, goal="maximin", numbers=())

    def _resolved(self, priors: Independent) -> Study:
        from ratdesign.search.goals.nodes import distinct_values

        return distinct_values(self._base, priors)


class Constrained(Goal):
    """The value for ``aim``, among the designs that have at least the given efficiency for each of some others."""

    def __init__(self, aim: Any, constraints: Any) -> None:
        if not isinstance(constraints, Mapping):
            raise ProblemError("the constraints must map each other aim to its least efficiency, as in {other: 0.8}")
        listed = [_aim(own) for own in (aim, *constraints)]
        self._symbols = listed[0]._symbols
        with guarded(ProblemError, "read the goal"):
            floors = tuple(_rational(least, "a least efficiency") for least in constraints.values())
            for least in (least for least in floors if least >= 1):
                raise ProblemError(
                    f"the least efficiency {shorten(least)} is not below 1, which only an aim's own optimum reaches. "
                    "For 80%, write 0.8"
                )
            self._study = Study.of([own._study.stated[0] for own in listed], goal="constrained", numbers=floors)


def problem_of_goal(subject: Any, criterion: Any, K: Any, estimate: Any) -> tuple[Model | None, Problem]:
    """With the model, if the problem is the plain one of one aim and one response."""
    if not isinstance(subject, Goal):
        if not isinstance(subject, Model):
            raise ProblemError(f"the first argument must be a Model or a goal, not {shorten(repr(subject))}")
        subject = Aim(subject, criterion, K=K, estimate=estimate)
    elif not (isinstance(criterion, str) and criterion == "D") or K is not None or estimate is not None:
        raise ProblemError(
            "a goal has its criteria already; give criterion, K and estimate to each Aim, "
            'as in Bayesian(Aim(model, "A", estimate="b"), prior)'
        )
    if isinstance(subject, Aim) and not subject._problems[1:]:
        return subject.model, subject._problems[0]
    study = subject._study
    if study.aims[1:] or (study.draws and len(study.draws.rows) > 1):
        return None, Problem(study, subject._symbols)
    (aim,) = study.aims
    problem = Problem(Study.of([aim]) if aim[1:] else aim[0], subject._symbols)
    return None if aim[1:] else model_of(problem.model), problem


def as_study(problem: kernel.Problem) -> Study:
    return problem if isinstance(problem, Study) else Study.of([(problem,)])


def read_done(done: Any, problem: Problem) -> Any:
    """With each file replaced by its design. In a list, a string is a file if it ends like the name of one."""
    if isinstance(done, (str, os.PathLike)):
        return read_design(done, var=problem.model.var)
    if isinstance(done, (list, tuple)) and any(map(_names_a_file, done)):
        return [read_done(own, problem) for own in done]
    return done


def _names_a_file(entry: Any) -> bool:
    return isinstance(entry, os.PathLike) or (isinstance(entry, str) and bool(re.search(r"\.[A-Za-z]{3,4}$", entry)))


def posed(subject: Any, criterion: Any, K: Any, estimate: Any, done: Any, runs: Any) -> tuple[Model | None, Problem]:
    """As `problem_of_goal`, after any earlier runs. Without those, the number of new ones changes no weight."""
    model, problem = problem_of_goal(subject, criterion, K, estimate)
    with guarded(ProblemError, "read the problem"):
        if is_empty(done):
            if runs is not None and done is None:
                raise ProblemError(
                    "runs= goes with done=. For whole runs, call optimal_plan, or round(n) on the result"
                )
            return model, problem
        return None, Problem(with_runs(as_study(problem.stated), runs, read_done(done, problem)), problem.symbols)
