"""Read draws from a prior: a file with a heading that names the parameters, and one draw on each line."""

from __future__ import annotations

from collections.abc import Collection

from ratdesign import limits
from ratdesign.errors import ProblemError, shorten
from ratdesign.problem.doubts import warn
from ratdesign.problem.draws import Table, require_no_summary, to_table
from ratdesign.problem.formulas import reading, to_number
from ratdesign.report.cells import formula_text, is_number, require_one_reading, spelling_remark
from ratdesign.report.files import FilePath, read_limited
from ratdesign.report.sheet import Row, decode, read_rows, within_limits

_DELIMITERS = ("\t", ";", "|", ",", " ")


def read_draws(path: FilePath, parameters: Collection[str]) -> Table:
    data = read_limited(path, limits.FILE_BYTES)
    with reading(str(path)):
        delimiter, heading, rows = _table(within_limits(decode(data)), parameters)
        named = [j for j, name in enumerate(heading.cells) if name]
        if named[0] == 0 and not heading.cells[-1] and _are_numbered(rows):  # R leaves no cell above the row numbers.
            rows = [row._replace(cells=row.cells[1:]) for row in rows]
        require_no_summary((row.cells[0] for row in rows if named[0] or not is_number(row.cells[0], {})), parameters)
        for row in rows:
            if any(row.cells[named[-1] + 1 :]) or not all(row.cells[j] for j in named):
                raise ProblemError(f"line {row.line} does not have one number under each of the {len(named)} headings")
        if named != list(range(named[0], named[-1] + 1)) or named[0] > 1:
            raise ProblemError(f"a column has no heading on line {heading.line}; name its parameter, or remove it")
        rows = [Row(row.line, [row.cells[j] for j in named]) for row in rows]
        require_one_reading(rows, delimiter)
        if remark := spelling_remark(rows, delimiter):
            warn(remark)
        return to_table([heading.cells[j] for j in named], map(_numbers, rows), parameters)


def _table(text: str, parameters: Collection[str]) -> tuple[str, Row, list[Row]]:
    """With the delimiter that shows the most parameters in one row, which is the heading. Titles may stand above."""
    found = []
    for delimiter in (own for own in _DELIMITERS if own in text or own == _DELIMITERS[0]):
        rows = read_rows(text, delimiter)
        counts = [sum(cell in parameters for cell in row.cells) for row in rows]
        if any(counts):
            top = next(index for index, count in enumerate(counts) if count)
            data = [row for row in rows[top + 1 :] if not row.is_comment and row.cells != rows[top].cells]
            has_row_numbers = len(rows[top].cells) > 1 and _are_numbered(data)
            found.append(((counts[top], has_row_numbers), delimiter, rows[top], data))
    if not found:
        raise ProblemError(f"no line is a heading that names some of the parameters {shorten(', '.join(parameters))}")
    _, delimiter, heading, data = max(found, key=lambda own: own[0])
    return delimiter, heading, data


def _are_numbered(rows: list[Row]) -> bool:
    return all(row.cells[0] == str(number) for number, row in enumerate(rows, 1))


def _numbers(row: Row) -> list[object]:
    with reading(f"line {row.line}"):
        return [to_number(formula_text(cell)) for cell in row.cells]
