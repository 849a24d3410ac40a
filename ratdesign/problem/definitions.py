"""A mean in several lines, of which the earlier ones define names for the last, as in Prism and SAS."""

from __future__ import annotations

import re

from ratdesign.errors import ProblemError, shorten
from ratdesign.kernel import limits
from ratdesign.kernel.formula.parser import NAME
from ratdesign.problem.brackets import split_list

_EQUATION = re.compile(rf"(?P<name>{NAME})\s*=(?!=)(?P<formula>.+)", re.DOTALL)


def in_one_line(text: str) -> str:
    """Any other text stays as it is.

    >>> in_one_line("K = exp(-m*t); Y = K/(1 + K)")
    'Y = (exp(-m*t))/(1 + (exp(-m*t)))'
    """
    lines = list(filter(None, split_list(text, ";\n")))
    equations = [found for line in lines if (found := _EQUATION.fullmatch(line))]
    if not 1 < len(equations) == len(lines):
        return text
    *definitions, last = equations
    formula = last["formula"]
    for definition in reversed(definitions):
        first, *others = re.split(rf"(?<![\w.]){definition['name']}(?![\w(])", formula)
        if not others:
            raise ProblemError(
                f"the last line does not use {shorten(definition['name'])}. Leave its line out or, for several "
                "responses, list their means in square brackets"
            )
        if len(formula) + len(others) * len(definition[0]) > limits.FORMULA_LENGTH:
            raise ProblemError(f"written out, a formula has more than the limit of {limits.FORMULA_LENGTH} characters")
        formula = f"({definition['formula'].strip()})".join([first, *others])
    return f"{last['name']} ={formula}"
