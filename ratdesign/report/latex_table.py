"""The cells of a table that is copied from the LaTeX of a paper."""

from __future__ import annotations

import re

from ratdesign.errors import ProblemError

_TABULAR = re.compile(
    r"\\begin\{(?P<kind>tabular|array|[pbB]?matrix)\}(?:(?<!matrix\})\{(?:[^{}]|\{[^{}]*\})*\})?"
    r"(?P<rows>.*?)\\end\{(?P=kind)\}",
    re.S,
)
_BETWEEN_NUMBERS = re.compile(r"(?<=[\d$}%]) *& *(?=[-\d$\\.])")
_ARGUMENT = r"\{([^{}]*)\}"
_MOST_NESTED = 4  # commands, as in \frac{\sqrt{5}}{5}
_MOST_ENVIRONMENTS = 20
_COMMANDS = {
    r"\\phantom\{-\}|\\(?:hline|toprule|midrule|bottomrule|left|right|[,;!])|\$(?!\^)": "",
    rf"\\(?:text|textbf|mathrm|mathbf){_ARGUMENT}": r"\1",
    r"((?<![\d./])[\d.]+|[)}]) *(?=\\(?:pi|sqrt)(?![a-z]))": r"\1*",  # 1/2\pi is left to be refused.
    r"(\\[dt]?frac) ?(\d)(\d)": r"\1{\2}{\3}",
    rf"\\sqrt{_ARGUMENT}": r"sqrt(\1)",
    rf"(?<![\d)])\\[dt]?frac{_ARGUMENT}{_ARGUMENT}": r"((\1)/(\2))",
    r"\\pm\s*": "±",
    r"\\pi\b": "pi",
}


def is_latex(text: str) -> bool:
    """A title alone may have an &, and the path of a server."""
    if "&" not in text:
        return False
    text = re.sub(r"(?m)^[ \t]*#.*", "", text)
    return "\\\\" in text and len(_BETWEEN_NUMBERS.findall(text)) > 1


def with_tabs(text: str) -> str:
    """Tabs for &, and no markup. The lines keep their numbers."""
    text = re.sub(r"(?<![\\\d])(?<!\d )%.*", "", text)
    if text.count("\\begin") > _MOST_ENVIRONMENTS:
        raise ProblemError("it is a long document in LaTeX; keep only the table of the design")
    tables = list(_TABULAR.finditer(text))
    if tables[1:]:
        raise ProblemError(f"it has {len(tables)} tables in LaTeX; keep only that of the design")
    if tables:
        text = "\n" * text.count("\n", 0, tables[0].start("rows")) + tables[0]["rows"]
    text = re.sub(r"\\\\(?:\[\w+\])?(?=\s*(?:\\hline\s*)?$)", "", text, flags=re.MULTILINE)
    text = text.replace("\\\\", "\n").replace("\t", " ")
    for _ in range(_MOST_NESTED):
        for pattern, plain in _COMMANDS.items():
            text = re.sub(pattern, plain, text)
    return text.replace("&", "\t").replace("\\%", "%")
