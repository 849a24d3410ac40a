"""Warn of text that has a meaning as it stands, but was probably typed for another."""

from __future__ import annotations

import inspect
import math
import re
import warnings
from collections.abc import Iterable

from ratdesign.errors import shorten

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_DASHED = re.compile(rf"(?P<low>[-−]?{_NUMBER})(?P<gap> +)?[-–−](?P<high>{_NUMBER})")
_LOST_POWER = re.compile(r"(?<![\w.^])(?P<figures>\d[\d.]*) ?[*×·] ?(?:10|[eE])(?P<sign>[-–−+])(?P<power>\d+)(?![\d.])")
_PLUS_MINUS = re.compile(rf"(?:^|\()\s*[-−]?{_NUMBER} ?\+- ?{_NUMBER}\s*(?:$|\))")
_OPERAND = r"(?:[\w.]+(?![\w.(])|\w*\((?:[^()]|\([^()]*\))*\))"
POWER = r"(?:\^|\*\*)"
# As in t^1/n, t^-7/2, t^3/2 and W^2/3. Polynomials have t^2/2, t^2/3 and 5*t^3/2.
_BARE_ROOTS = (
    re.compile(rf"{POWER} ?(?P<index>[-−]?1/{_OPERAND}|[-−]\d+/\d+(?![\w.]))"),
    re.compile(rf"(?:\)|(?<!\d\*)(?<!\w)\w+){POWER}(?P<index>[3579]/2|[4578]/3|[357]/4)(?![\w.])"),
    re.compile(rf"(?<!\w)(?![tx]\b)[^\W\d]\w*{POWER}(?P<index>2/3)(?![\w.])"),
)
# As in 2^-t/h and e^-2*t. A bracket after the operator, as in 10^-x/(1 + 10^-x), is seldom part of the exponent.
_BARE_DECAYS = (
    re.compile(
        rf"(?:(?<![\w.])(?:\d[\d.]*|[eE])|\)){POWER}(?P<index>[-−][^\W\d]\w*(?:{POWER}2)?[*/][\w.]+)(?![\w.(^])"
    ),
    re.compile(rf"(?<![\w.])(?:\d[\d.]*|[eE]){POWER}(?P<index>[^\W\d]\w*/[^\W\d]\w*)(?![\w.(^])"),
    re.compile(rf"(?<![\w.])[eE]{POWER}(?P<index>[-−]?[\d.]+\*[^\W\d]\w*)(?![\w.(^])"),
)
# As in Q^(T-20)/10, e^-(t-d)/h and (1+x^n)^1-1/n
_CUT_EXPONENTS = (
    re.compile(rf"{POWER}(?P<index>-?\([\w.]+ ?[-+] ?[\w.]+\))/[\w.]+(?![\w.(^])"),
    re.compile(rf"(?:\){POWER}|{POWER}(?=1[-+]1/))(?P<index>1)[-+]\S"),
)
_DOTTED_POWER = re.compile(rf"(?<![\w.])(?P<whole>\d{{1,9}})\.10(?:{POWER}\(?[-−+]?\d|[⁻⁰¹²³⁴-⁹])")  # 2.10^3 in French
_BARE_RADICAL = re.compile(r"√(?P<above>\d{1,9})/(?P<below>[1-9]\d{0,8})(?![\w.])")
_RAISED_POINT = re.compile(r"(?<![\w.^])\d+·(?!10\b)\d+(?![\w.^])")
# Products that are divisors in the laws of Arrhenius and of Gauss: /R*T, /R*(T + 273), exp(-x^2/2*s^2), exp(-D*t/4*L^2)
_BARE_DIVISORS = (
    re.compile(r"/(?P<product>(?:R|k_?[bB]?|8\.314\d*)\*(?:T(?![\w^]|\*\*)|\(T ?\+ ?273[\d.]*\)))"),
    re.compile(r"\)/(?P<product>2\*sqrt\([^()]*\))\)"),  # as in erfc((L-v*t)/2*sqrt(D*t))
    re.compile(r"[^\W\d]\w*/(?P<product>4\*[^\W\d]\w*\*[^\W\d]\w*)\)"),  # as in log(S/4*T*t)
    # Two brackets that start alike, as in the isotherm /(1-K*a)*(1-K*a+C*K*a)
    re.compile(r"/(?P<product>\(1 ?[-+][^()]+\)\*\(1 ?[-+][^()]+\)|\((?P<start>[^()]+)\)\*\((?P=start) ?[-+][^()]+\))"),
    re.compile(r"exp\(-.{0,60}?[\w)]/(?<![(*-]\d/)(?P<product>[24](?:\*[\w.]+(?:(?:\^|\*\*)2)?)+)\)"),
    re.compile(r"(?:[^\W\d]\w*|\))/(?P<product>[24]\*pi\b(?:\*[\w.]+(?:(?:\^|\*\*)2)?)*)(?![\w(])"),
    # The vertex of a parabola: -b/2*c and b^2/4*c
    re.compile(r"(?:-(?!pi\b)[^\W\d]\w*\)?(?=/2)|(?:\^|\*\*)2(?=/4))/(?P<product>[24]\*(?!pi\b)[^\W\d]\w*)(?![\w(])"),
)
# Sums that are divisors in every saturation curve: K*c/1+K*c, V*S/Km+S and t^h/e^h+t^h
_BARE_SUMS = (
    re.compile(r"/ ?(?P<first>1) ?[-+]"),
    re.compile(r"/(?P<first>[^\W\d]\w*)\+273\b"),
    re.compile(r"(?<![\w.])(?P<term>[^\W\d]\w*(?:\^\w+)?)\)?/(?P<first>[\w.]+(?:\^\w+)?)\+(?P=term)(?![\w(])"),
    re.compile(r"(?<![\w.])(?P<first>[^\W\d]\w*(?:\^\w+)?)\)?/(?P=first) ?\+"),
)
_STARRED = re.compile(r"(?P<name>[^\W\d]\w*)\* [-+] ")  # as in C* - C0
# Nobody writes the bases 2 and 10 with anything after them.
_COMMA_IN_LOG = re.compile(r"\b(?:log|ln)\((?:[^(),]|\([^()]*\))*?(?<![\w.^])(?P<number>\d+,(?!(?:2|10)\))\d+)")
_LARGEST_OFFSET = 1  # Below this, as in 1-0.001, a number is more likely subtracted than the end of a falling range.


def warn(message: str) -> None:
    """At the caller's own line, however deep the reader is."""
    frame = inspect.currentframe()
    level = 1
    while frame is not None and frame.f_globals.get("__name__", "").partition(".")[0] == "ratdesign":
        frame = frame.f_back
        level += 1
    warnings.warn(message, stacklevel=level)


def may_be_range(text: str) -> bool:
    """As 300-350, 1000-500 and -40 -20 may."""
    found = _DASHED.fullmatch(text.strip())
    if found is None:
        return False
    low, high = float(found["low"].replace("−", "-")), float(found["high"])
    return bool(found["gap"]) or low < high or high >= _LARGEST_OFFSET


def has_uncertainty(text: str) -> bool:
    return bool(_PLUS_MINUS.search(text))


def warn_of_formula(text: str) -> None:
    """Spaces around the operator say that it is meant."""
    if may_be_range(text):
        warn(
            f"{shorten(text)} was read as a difference, but it may be a range or a power of ten. Write an interval of "
            "a space as [300, 350], a class in a design as its midpoint, a power as 1e-6, and a difference with a "
            "space on each side of the minus"
        )
    if has_uncertainty(text):
        warn(f"{shorten(text)} was read as a difference. If the second number is an uncertainty, leave it out")
    if lost := _LOST_POWER.search(text):
        reading, sign, word = ("sum", "", "plus") if lost["sign"] == "+" else ("difference", "-", "minus")
        warn(
            f"{shorten(lost[0])} was read as a {reading}. For a power of ten, write "
            f"{shorten(lost['figures'])}e{sign}{shorten(lost['power'])}; for a {reading}, put spaces around the {word}"
        )
    if root := _first_match(_BARE_ROOTS, text):
        warn(
            f"in {shorten(text)}, the power was taken before the division. "
            f"For a root, write ^({shorten(root['index'])}); for a division, put spaces around the /"
        )
    if decay := _first_match(_BARE_DECAYS, text):
        warn(
            f"in {shorten(text)}, the exponent ends at the first * or /. If it goes on, bracket it, as in "
            f"^({shorten(decay['index'])}); otherwise put spaces around that operator"
        )
    if bare := _first_match(_BARE_SUMS, text):
        warn(
            f"in {shorten(text)}, the divisor is {shorten(bare['first'])} alone. To divide by a sum, put it in "
            f"brackets, as in /({shorten(bare['first'])} + x); otherwise put spaces around the +, and leave out any /1"
        )
    if (radical := _BARE_RADICAL.search(text)) and _may_span_fraction(int(radical["above"]), int(radical["below"])):
        above, below = radical.groups()
        warn(f"{radical[0]} was read as sqrt({above})/{below}. Write that, or sqrt({above}/{below}) if that is meant")
    if raised := _RAISED_POINT.search(text):
        warn(f"{shorten(raised[0])} was read as a product. For a decimal, write a low point; for a product, write *")
    if dotted := _DOTTED_POWER.search(text):
        warn(
            f"{shorten(dotted[0])}… was read as a power of the decimal {dotted['whole']}.10. For a power of ten, write "
            f"it as in {dotted['whole']}e-3; for a power of that decimal, write {dotted['whole']}.1"
        )
    if index := _first_match(_CUT_EXPONENTS, text):
        warn(
            f"in {shorten(text)}, the exponent is {shorten(index['index'])} alone. If it goes on, put all of it in "
            "brackets; otherwise put spaces around the operator that follows"
        )
    if starred := _STARRED.search(text):
        warn(
            f"the * in {shorten(starred[0])} was read as a product. If it belongs to the name, write one such as "
            f"{shorten(starred['name'])}_star; for a product, put the signed factor in brackets"
        )
    if comma := _COMMA_IN_LOG.search(text):
        warn(
            f"in {shorten(text)}, what follows the comma of {shorten(comma['number'])} was read as the base of the "
            "logarithm. For one number, write a decimal point; for a base, put a space after the comma"
        )
    if divisor := _first_match(_BARE_DIVISORS, text):
        warn(
            f"in {shorten(text)}, the divisor ends at the first *. To divide by the product, write "
            f"/({shorten(divisor['product'])}); to multiply, put spaces around the *"
        )


def _first_match(patterns: Iterable[re.Pattern[str]], text: str) -> re.Match[str] | None:
    return next(filter(None, (pattern.search(text) for pattern in patterns)), None)


def _may_span_fraction(above: int, below: int) -> bool:
    """A root over a rational denominator shares a factor with it, as in √5/5 and √21/7, or is a half."""
    return above == 1 or (below != 2 and math.gcd(above, below) == 1)
