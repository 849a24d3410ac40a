"""Warn of angles that look like degrees, under a sine that takes radians."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping

from ratdesign.errors import shorten
from ratdesign.kernel.formula.derivative import derivative
from ratdesign.kernel.formula.enclosure import enclose
from ratdesign.kernel.formula.tree import PI, Formula, parts_of
from ratdesign.kernel.statement.space import Space
from ratdesign.problem.doubts import warn

_DEGREES = (30, 360)  # In radians, a space that ends here would have five periods or more.
_PHASES = (7, 360)  # A phase in radians is at most 2π.
_CONVERT = "For degrees, multiply each whole angle by pi/180"


def warn_of_degrees(formulas: Iterable[Formula], variable: str, space: Space, values: Mapping[str, Formula]) -> None:
    """Of the variable, where it or a whole multiple of it is the angle; and of a constant that is added to an angle."""
    calls = (part for part in _parts(formulas) if part.op in ("sin", "cos", "tan"))
    angles = [call.args[0] for call in calls if PI not in _parts(call.args)]
    sizes = [abs(end.value) for end in (space.low, space.high) if end.is_number]
    slopes = (derivative(angle, variable) for angle in angles if variable in angle.names)
    if any(_DEGREES[0] <= size <= _DEGREES[1] for size in sizes) and any(slope.is_integer for slope in slopes):
        warn(
            f"angles are in radians, but the space {shorten(space)} looks like degrees. "
            f"{_CONVERT}, as in sin({shorten(variable)}*pi/180)"
        )
    elif angle := next((angle for angle in angles if _has_large_phase(angle, values)), None):
        own = shorten(angle)
        warn(f"angles are in radians, but {own} looks like degrees. {_CONVERT}, as in ({own})*pi/180")


def _parts(formulas: Iterable[Formula]) -> Iterator[Formula]:
    return parts_of(list(formulas), lambda part: part.args)


def _has_large_phase(angle: Formula, values: Mapping[str, Formula]) -> bool:
    balls = {name: enclose(value) for name, value in values.items() if value.is_number}
    terms = angle.args if angle.op == "add" else (angle,)
    return any(_PHASES[0] <= abs(enclose(term, balls)) <= _PHASES[1] for term in terms if term.names <= balls.keys())
