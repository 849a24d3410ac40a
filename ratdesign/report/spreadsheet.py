"""The table of a design as CSV."""

from __future__ import annotations

import csv
import io
from collections.abc import Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal

from ratdesign.kernel.formula.order import sign
from ratdesign.kernel.formula.places import is_limit
from ratdesign.kernel.formula.tree import Formula, number
from ratdesign.kernel.formula.writer import write, write_quantity
from ratdesign.kernel.statement import digits
from ratdesign.kernel.statement.space import Space
from ratdesign.kernel.statement.tables import Cell, Table
from ratdesign.report.numbers import bench_digits, typed_end

_SPREADSHEET_INFINITIES = {"oo": "Inf", "-oo": "-Inf"}  # as R and pandas read them


def to_csv(table: Table, points: Sequence[Formula], space: Space, count: int) -> str:
    """In decimals: a spreadsheet would read 1/3 as a date, and -pi as a formula.

    `points` are the exact ones, and the `space` is cut at the model's breaks.
    """
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(table.headings)
    for (cell, weight), point, own_count in zip(table.rows, points, bench_digits(points, count, space)):
        text = write(point) if is_limit(point) else kept_inside(_decimal(cell, own_count), point, space, own_count)
        writer.writerow([_SPREADSHEET_INFINITIES.get(text, text), _decimal(weight, count)])
    return stream.getvalue()


def _decimal(cell: Cell, count: int) -> str:
    if isinstance(cell, str):
        return cell.removesuffix("...")
    return digits.proved(digits.bounds_of(cell, count), count) if sign(cell) else "0"


def kept_inside(text: str, point: Formula, space: Space, count: int) -> str:
    """A point stays in its piece: an end or a knot is rounded inwards, and an isolated 1/3 stays a fraction."""
    if typed := typed_end(point, space):
        return typed
    low, high = digits.bounds_of(point, count)
    nearest = [] if text.startswith("between") else [Decimal(text)]
    for value in (*nearest, digits.rounded(low, count, ROUND_FLOOR), digits.rounded(high, count, ROUND_CEILING)):
        piece = space.piece_of(number(digits.exact_value(value)))
        if piece is not None and space.piece_of(point) in (piece, None):
            return text if value in nearest else digits.text(value, is_exact=False)
    return write_quantity(point)
