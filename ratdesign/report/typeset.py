"""LaTeX for a formula as it was typed: sympy would reorder its terms, and turn its decimals into fractions."""

from __future__ import annotations

from collections.abc import Callable

from flint import fmpq

from ratdesign.algebra.to_sympy import to_sympy
from ratdesign.kernel.formula.functions import RELATIONS
from ratdesign.kernel.formula.tree import HALF, ONE, E, Formula, interpreter, number
from ratdesign.kernel.formula.writer import factors_of, typed_divisor
from ratdesign.kernel.statement import digits
from ratdesign.problem.decimals import COMMON_LOG, decimal_of
from ratdesign.problem.latex import SIDE_MARKS, latex_formula, latex_name

Setter = Callable[[Formula], str]
_MOST_ZEROS = 6  # that end a whole number. More are hard to count.
_MOST_FIGURES = 40  # of a decimal; nobody types more
_LOG_WITH_BASE = "log with base"  # an operation that exists only while a formula is set
_CONSTANTS = {"pi": r"\pi", "oo": r"\infty", "-oo": r"-\infty"}
_INFIXES = {"<": "<", "<=": r"\le", ">": ">", ">=": r"\ge", "Eq": "=", "Ne": r"\ne"}
_CONNECTIVES = {"And": r"\text{ and }", "Or": r"\text{ or }"}
_POLYNOMIALS = {"legendre": "P", "chebyshevt": "T", "chebyshevu": "U", "hermite": "H", "laguerre": "L"}
_COMMANDS = {"Max": "max", "Min": "min", "asin": "arcsin", "acos": "arccos", "atan": "arctan"}
_COMMANDS[COMMON_LOG] = "log_{10}"
_COMMANDS["log"] = "ln"  # In many fields, log has the base 10.
_COMMANDS |= {name: name for name in ("exp", "sin", "cos", "tan", "cot", "sec", "csc", "sinh", "cosh", "tanh")}


def typeset(formula: Formula) -> str:
    """For mathematics mode."""
    return interpreter(_latex)(formula)


def latex_decimal(decimal: str) -> str:
    """Of a number as the console shows it, such as "1.25e-9..." or "1 - 1e-30"."""
    mantissa, _, power = decimal.removesuffix("...").partition("e")
    mantissa += r"\ldots" * decimal.endswith("...")
    if not power:
        return mantissa
    is_unit = mantissa.split()[-1] in ("1", "-1")
    return (mantissa[:-1] if is_unit else mantissa + r" \cdot ") + f"10^{{{int(power)}}}"


def _decimal(value: fmpq) -> str | None:
    """If it ends, and has hardly more figures than the fraction: 0.125 and 0.05884, but 1/1024."""
    if value.q == 1:
        figures = len(str(abs(value)).rstrip("0"))
        is_round = len(str(abs(value))) - figures > _MOST_ZEROS
        return latex_decimal(f"{digits.rounded(value, figures):e}") if is_round else str(value)
    decimal = digits.rounded(value, _MOST_FIGURES)
    is_short = digits.length(decimal) <= len(str(abs(value)))
    return latex_decimal(digits.text(decimal)) if is_short and digits.exact_value(decimal) == value else None


def _latex(formula: Formula, latex: Setter) -> str:
    op = formula.op
    if formula.is_number:
        value = formula.value
        if abs(value) < 1 and typed_divisor(abs(value)):
            return "-" * (value < 0) + rf"\frac{{1}}{{{typed_divisor(abs(value))}}}"
        return _decimal(value) or "-" * (value < 0) + rf"\frac{{{abs(value.p)}}}{{{value.q}}}"
    if typed := decimal_of(formula):
        return latex_decimal(typed)
    if op == "name":
        return latex_name(formula.value)
    if op in _CONSTANTS or formula is E:
        return _CONSTANTS.get(op, r"\mathrm{e}")
    if op == "root":
        return latex_formula(to_sympy(formula))
    if op == "add":
        first, *others = map(latex, formula.args)
        return first + "".join(f" - {term[1:]}" if term[0] == "-" else f" + {term}" for term in others)
    if op == "mul" or _is_divisor(formula):
        return _product(formula, latex)
    if op == "pow":
        return _power(formula.args[0], formula.args[1], latex)
    if op in RELATIONS or op in _CONNECTIVES or op == "Not":
        return rf"\mathbf{{1}}\{{{_condition(formula, latex)}\}}"
    if op == "Piecewise":
        return _cases(formula, latex)
    return _call(formula, latex)


def _call(formula: Formula, latex: Setter) -> str:
    op, arguments = formula.op, list(map(latex, formula.args))
    if op in SIDE_MARKS:
        place = formula.args[0]
        return f"{{{_bracketed(arguments[0]) if place.args else arguments[0]}}}^{{{SIDE_MARKS[op]}}}"
    if op == _LOG_WITH_BASE:
        return rf"\log_{{{arguments[1]}}}{_bracketed(arguments[0])}"
    if op == "Abs":
        return rf"\left|{arguments[0]}\right|"
    if op in _POLYNOMIALS:
        return f"{_POLYNOMIALS[op]}_{{{arguments[0]}}}{_bracketed(arguments[1])}"
    operator = "\\" + _COMMANDS[op] if op in _COMMANDS else rf"\operatorname{{{op}}}"
    return operator + _bracketed(", ".join(arguments))


def _bracketed(text: str) -> str:
    is_tall = r"\frac" in text or r"\begin" in text
    return rf"\left({text}\right)" if is_tall else f"({text})"


def _power(base: Formula, index: Formula, latex: Setter) -> str:
    if index is HALF:
        return rf"\sqrt{{{latex(base)}}}"
    is_atom = (base.op in ("name", "pi") and "e" not in (decimal_of(base) or "")) or latex(base).isdigit()
    is_fraction = index.is_number and _decimal(index.value) is None
    return f"{latex(base) if is_atom else _bracketed(latex(base))}^{{{index.value if is_fraction else latex(index)}}}"


def _is_divisor(factor: Formula) -> bool:
    return factor.op == "pow" and factor.args[1].is_number and factor.args[1].value < 0


def _product(formula: Formula, latex: Setter) -> str:
    is_negative = False
    above: list[Formula] = []
    below: list[Formula] = []
    for factor in factors_of(formula):
        if factor.is_number and factor.value < 0:
            is_negative = not is_negative
            factor = -factor
        if _is_divisor(factor):
            below.append(factor.args[0] ** -factor.args[1])
        elif factor.is_number and typed_divisor(factor.value):
            below.append(number(1 / factor.value))
        elif factor.is_number and factor.value.q != 1 and _is_division(factor.value, is_first=not above):
            above.append(number(factor.value.p))
            below.append(number(factor.value.q))
        else:
            above.append(factor)
    above, below = _with_bases(above, below)
    if below:
        return "-" * is_negative + rf"\frac{{{_row(above, latex)}}}{{{_row(below, latex)}}}"
    return "-" * is_negative + _row(above, latex, is_enclosed=False)


def _with_bases(above: list[Formula], below: list[Formula]) -> tuple[list[Formula], list[Formula]]:
    """log10(t) is held as log(t) / log(10)."""
    above = list(above)
    kept = []
    for divisor in below:
        logarithms = [index for index, factor in enumerate(above) if factor.op == "log"]
        if logarithms and divisor.op == "log" and divisor.args[0].is_integer:
            above[logarithms[-1]] = Formula(_LOG_WITH_BASE, (*above[logarithms[-1]].args, *divisor.args))
        else:
            kept.append(divisor)
    return above, kept


def _is_division(value: fmpq, is_first: bool) -> bool:
    """t/2 is held as t times 1/2, while a decimal usually stands first."""
    return _decimal(value) is None or (value.p == 1 and not is_first)


def _row(factors: list[Formula], latex: Setter, is_enclosed: bool = True) -> str:
    """Factors side by side. A sum needs no brackets if it stands alone above or below a bar."""
    kept = [factor for factor in factors if factor is not ONE] or [ONE]
    if is_enclosed and len(kept) == 1:
        return latex(kept[0])
    first, *others = (_bracketed(latex(factor)) if factor.op == "add" else latex(factor) for factor in kept)
    return first + "".join((r" \cdot " if text.lstrip("{")[0].isdigit() else r"\,") + text for text in others)


def _condition(condition: Formula, latex: Setter) -> str:
    if condition.op in _INFIXES:
        return f" {_INFIXES[condition.op]} ".join(map(latex, condition.args))
    if condition.op == "Not":
        return rf"\text{{not }}({_condition(condition.args[0], latex)})"
    if condition.op in _CONNECTIVES:
        parts = [(_condition(part, latex), part.op in _CONNECTIVES) for part in condition.args]
        return _CONNECTIVES[condition.op].join(f"({text})" if is_nested else text for text, is_nested in parts)
    return f"{latex(condition)} = 1"


def _cases(formula: Formula, latex: Setter) -> str:
    rows: list[str] = []
    for value, condition in zip(formula.args[::2], formula.args[1::2]):
        word = "else if" if rows else "if"
        when = r"\text{otherwise}" if condition is ONE else rf"\text{{{word} }} {_condition(condition, latex)}"
        rows.append(f"{latex(value)} & {when}")
    return r"\begin{cases} " + r" \\ ".join(rows) + r" \end{cases}"
