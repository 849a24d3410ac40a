"""Warn of a prior that does not do for its model what was probably meant."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress

from ratdesign.algebra.moving_knots import movers_of_knots
from ratdesign.errors import ProblemError, Unproved, shorten
from ratdesign.kernel.formula.tree import Formula
from ratdesign.kernel.statement.problem import listed
from ratdesign.kernel.statement.space import names_in
from ratdesign.kernel.statement.study import Study
from ratdesign.problem.doubts import warn
from ratdesign.problem.draws import Table
from ratdesign.problem.priors import Independent
from ratdesign.problem.quadrature import Density, Rule
from ratdesign.problem.saturation import warn_of_saturation

_MANY_KNOTS = 48  # The time grows with their cube.


def warn_of_prior(prior: Table | Independent, aim: Study) -> None:
    if isinstance(prior, Table):
        columns: dict[str, Sequence[Formula]] = dict(zip(prior.draws.names, zip(*prior.draws.rows)))
    else:
        columns = {name: own.values if isinstance(own, Rule) else _middle(own) for name, own in prior.items()}
    _warn_of_unused(columns, aim)
    _warn_of_many_knots(columns, aim)
    with suppress(ProblemError, Unproved):  # A value that is impossible is named when the goal is solved.
        warn_of_saturation(aim.model.at_values({name: own[len(own) // 2] for name, own in columns.items() if own}))


def _middle(density: Density) -> list[Formula]:
    return [(density.piece.low + density.piece.high) / 2] if density.piece.is_bounded else []


def _warn_of_unused(names: Iterable[str], aim: Study) -> None:
    (responses,) = aim.stated
    formulas = [own for problem in responses for own in (problem.model.mean, problem.model.free_weight)]
    used = names_in(filter(None, [*formulas, *(aim.estimate or ())]))
    if aim.model.family and "theta" in dict(aim.model.known):
        used |= {"theta"}  # The family has it.
    for unused in (own for own in names if own not in used):
        warn(f"{shorten(unused)} occurs in no formula of the model, so its values change nothing")


def _warn_of_many_knots(columns: dict[str, Sequence[Formula]], aim: Study) -> None:
    for name in sorted(movers_of_knots(aim).intersection(columns)):
        if (count := len(set(columns[name]))) > _MANY_KNOTS:
            warn(
                f"{shorten(name)} moves a knot of the model, and has {count} values. That takes minutes or more, "
                "whatever the limit on seconds; a dozen values take seconds"
            )


def warn_if_local(study: Study, priors: Independent) -> None:
    """Otherwise a value that nobody gave would appear in the result without a word."""
    assert study.draws is not None
    varied = [name for name, own in priors.items() if not isinstance(own, Rule) or own.values[1:]]
    if varied and len(study.draws.rows) == 1:
        warn(
            f"{shorten(listed(varied))} does not change the design in its first ten digits or so. "
            f"The result is that of the local problem at {shorten(study.label(0))}, and does not mention the others"
        )
