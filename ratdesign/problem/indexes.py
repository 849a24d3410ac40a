"""The index of a data frame or a series, which holds the points after `set_index` or `groupby`."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

from ratdesign.kernel.formula.tree import number
from ratdesign.kernel.statement.space import Space
from ratdesign.problem.containers import is_series, items_of
from ratdesign.problem.doubts import warn
from ratdesign.problem.headings import column_of, kind_of
from ratdesign.problem.shares import amounts_of, may_be_counts

_SUMMARIES = {"count", "size", "sum", "mean", "median", "std", "var", "sem", "min", "max", "25%", "50%", "75%"}
_LEAST_RUNS = 3  # of a list
_CROWDED = 4  # An index that covers only one part in so many of what the values do is hardly a design.


def as_runs_in(given: Any, space: Space) -> Any:
    """A bare series of whole numbers may be counts on its index 0, 1, 2, …, unless the space shows that it has runs."""
    is_bare = is_series(given) and given.name is None and not has_unread_index(given, ())
    if not is_bare or space.names or len(given) < _LEAST_RUNS or not may_be_counts(items_of(given)):
        return given
    runs = [amount.value for amount in amounts_of(items_of(given)) or ()]
    if not all(map(space.piece_of, runs)):
        return given
    if not all(space.piece_of(number(index)) for index in range(len(runs))):
        return given.to_numpy()
    values = [run.value for run in runs]
    if values != sorted(values) or values[-1] < max(_CROWDED * len(runs), values[0] + 1) or not space.is_bounded:
        return given
    warn("the series was read as runs. Pass series.to_numpy() to say so, or series.to_dict() for weights on its index")
    return given.to_numpy()


def named_levels(table: Any, columns: Collection[Any]) -> dict[Any, Any]:
    """The levels of the index by name, unless one of the `columns` has that name too."""
    if not hasattr(table, "iloc"):
        return {}
    names = enumerate(table.index.names)
    return {name: table.index.get_level_values(i) for i, name in names if name is not None and name not in columns}


def levels_of_points(levels: dict[Any, Any], columns: list[Any], variable: str | None) -> dict[Any, Any]:
    """That of the variable or, if no column is headed as points, those that are."""
    if column_of(variable, columns) is not None:
        return {}
    names = list(levels)
    own = column_of(variable, names)
    if own is not None:
        return {names[own]: levels[names[own]]}
    if "point" in map(kind_of, columns):
        return {}
    return {name: level for name, level in levels.items() if kind_of(name) == "point"}


def summarises_groups(table: Any, columns: Collection[Any]) -> bool:
    """As after `groupby(...).agg` or `crosstab`, where only the index can have the points."""
    is_summary = all(str(name) in _SUMMARIES or not isinstance(name, str) for name in columns)
    return is_summary and len(named_levels(table, columns)) == 1


def has_unread_index(table: Any, columns: Collection[Any]) -> bool:
    """Whether the index does more than number the rows, and is not among the `columns`."""
    if not hasattr(table, "iloc"):
        return False
    if any(table.index.names):
        return bool(named_levels(table, columns))
    return list(table.index) != list(range(len(table)))
