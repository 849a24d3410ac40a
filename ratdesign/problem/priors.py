"""Priors as users give them: a table of draws, or an independent prior for each of some parameters."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, NamedTuple

import sympy
from flint import fmpq

from ratdesign.errors import ProblemError, shorten
from ratdesign.kernel import limits
from ratdesign.kernel.formula.order import compare, in_order
from ratdesign.kernel.formula.tree import ONE, Formula
from ratdesign.kernel.statement.space import Piece
from ratdesign.kernel.statement.study import Draws, Study
from ratdesign.problem.assignments import assignments
from ratdesign.problem.brackets import outside_brackets, split_list, up_to_closing
from ratdesign.problem.commas import require_plain_commas, warn_of_commas, warn_of_split_ends
from ratdesign.problem.containers import columns_of, is_array, is_sequence, is_series, items_of
from ratdesign.problem.doubts import has_uncertainty, may_be_range, warn
from ratdesign.problem.formulas import reading, to_formula, to_number, to_place, without_percent
from ratdesign.problem.grids import grid_in
from ratdesign.problem.notation import with_exponentials
from ratdesign.problem.quadrature import Density, Rule
from ratdesign.problem.shares import are_shares

Independent = dict[str, Density | Rule]
_SHARE_HEADINGS = {"share", "weight", "prior", "probability", "prob"}
_DENSITY = re.compile(r"\b(?:dl?norm|norm\.?pdf)\s*\(")
_NUMBER = r"\d{1,12}(?:\.\d{1,17})?(?:[eE][-+]?\d\d?)?"
_NORMAL = re.compile(
    rf"(?i)(?:(?:n|d?norm|normal) ?\()?(?P<mean>-?{_NUMBER}) ?(?:,|±|\+/?-) ?(?P<deviation>{_NUMBER})\)?"
)
_DEVIATIONS = 3  # to each side, in the example
_LEAST_SHARE = Decimal("0.25")  # of a positive mean, at which the example is cut off
_HEAVY = 10  # Weights of draws that all exceed this may be those of bodies.
_SUMMARIES = {"estimate", "coef", "stderror", "stderr", "se", "sd", "std", "stddev", "mean", "median"}
_SUMMARIES |= {"lower", "upper", "standarderror", "standarddeviation"}
_LABELS = {"b", "min", "max"}  # of summaries, unless other rows have ordinary names
_FORMS = "(low, high) for a uniform prior, (low, high, density), a set of values, or a mapping from values to shares"


class Table(NamedTuple):
    draws: Draws
    shares: tuple[fmpq, ...]


@dataclass(frozen=True)
class QuadratureStudy(Study):
    """It remembers the densities that its finite prior stands for. They are no part of what is proved."""

    densities: tuple[Density, ...] = field(default=(), compare=False)

    def _draws_text(self, draws: Draws, shares: Sequence[str]) -> str:
        if not self.densities:
            return super()._draws_text(draws, shares)
        priors = [_density_text(density) for density in self.densities]
        for name, column in zip(draws.names, zip(*draws.rows)):
            if all(name != density.name for density in self.densities):
                priors.append(f"{name} in {{{', '.join(map(str, dict.fromkeys(column)))}}}")
        return f"{len(draws.rows)} values that stand for {'; '.join(priors)}"


def _forms(name: str, are_values: bool, given: Any = None) -> str:
    """The example of a normal prior has the numbers that were `given` for one."""
    if are_values:
        return "give a set of values, such as {5, 15, 50}"
    own = shorten(name)
    normal = _NORMAL.fullmatch(str(given).strip())
    mean, deviation = map(Decimal, normal.group("mean", "deviation") if normal else ("25", "4"))
    low, high = mean - _DEVIATIONS * deviation, mean + _DEVIATIONS * deviation
    if deviation < mean:  # Such a parameter is usually one that must stay positive.
        low = max(low, mean * _LEAST_SHARE)
    return (
        f"give {_FORMS}. A normal prior with the standard deviation {deviation} is as in "
        f'({low}, {high}, "dnorm({own}, {mean}, {deviation})"), and a '
        f'log-normal one with the median 25 as in (7, 90, "dlnorm({own}, log(25), 0.4)")'
    )


def _density_text(density: Density) -> str:
    shape = f"with the density {density.formula}" if density.formula.names else "uniform"
    return f"{density.name} {shape} on {density.piece}"


def to_prior(value: Any, parameters: Collection[str], are_values: bool = False) -> Table | Independent:
    """If they `are_values` without a prior's meaning, a list is a set of them."""
    if isinstance(value, Table):
        return value
    if is_series(value) and str(value.name) in parameters:
        value = {value.name: value}
    if (table := _table_in(value, parameters, are_values)) is not None:
        return table
    if isinstance(value, str):
        _require_brackets(value, are_values)
    pairs = assignments(value)
    names = _parameters([key for key, _ in pairs], parameters)
    lengths = [len(own) for _, own in pairs if isinstance(own, list) or (is_array(own) and not are_values)]
    if not are_values and len(lengths) == len(pairs) > 1 and min(lengths) == max(lengths) > 2:
        warn(
            "the lists of the prior were read as independent, so every combination of their values counts. For draws "
            "that belong together, pass a data frame or a list of mappings; for independent values, pass sets"
        )
    priors: Independent = {}
    for name, (_, given) in zip(names, pairs):
        with reading(shorten(name)):
            priors[name] = _marginal(name, given, are_values)
    return priors


def _table_in(value: Any, parameters: Collection[str], are_values: bool) -> Table | None:
    """A mapping of lists is a table only if one of them has the shares."""
    columns = columns_of(value)
    if columns is not None and (
        not isinstance(value, Mapping) or any(_heads_shares(key, parameters) for key in columns)
    ):
        require_no_summary(value.index if hasattr(value, "iloc") else (), parameters, are_values)
        if any(isinstance(column, (set, frozenset)) for column in columns.values()):
            raise ProblemError("a set has no order to match the shares with; give lists, or {value: share, ...}")
        listed = list(map(items_of, columns.values()))
        if len(set(map(len, listed))) > 1:
            raise ProblemError("its columns differ in length")
        return to_table(list(columns), list(zip(*listed)), parameters)
    if not is_sequence(value) or isinstance(value, Mapping) or is_series(value):
        return None
    records = items_of(value)
    if not (records and all(hasattr(record, "keys") for record in records)):
        raise ProblemError(
            'give a mapping such as {"ed50": (5, 50)}, a list of mappings with one draw each, or a data frame'
        )
    names = list(records[0].keys())
    if any(set(record.keys()) != set(names) for record in records):
        raise ProblemError("the draws do not all name the same parameters")
    return to_table(names, [[record[name] for name in names] for record in records], parameters)


def require_no_summary(row_names: Iterable[Any], parameters: Collection[str], are_values: bool = False) -> None:
    """Rows named after the parameters are those of a covariance matrix. A worst case may be over quantiles."""
    names = list(row_names)
    words = [re.sub(r"[\W_]", "", str(name).lower()) for name in names]
    doubtful = [str(name) in parameters or word in _SUMMARIES or word in _LABELS for name, word in zip(names, words)]
    for name, word in zip(names, words):
        is_quantile = str(name).endswith("%") or (isinstance(name, float) and 0 < name < 1)
        if word in _SUMMARIES or all(doubtful) or (is_quantile and not are_values):
            each = "a set of values for each parameter" if are_values else f"a prior for each parameter: {_FORMS}"
            raise ProblemError(
                f"the row {shorten(name)} is a summary, to judge by its name; if it is a draw, rename it. "
                f"Give only the draws themselves, or {each}"
            )


def _require_brackets(text: str, are_values: bool) -> None:
    example = "ed50={5, 15, 50}" if are_values else "ed50=[5, 50]"
    name, tilde, _ = outside_brackets(text).partition("~")
    if tilde:
        raise ProblemError(f'write = for the ~, as in "{example}", and {_forms(name.strip(), are_values)}')
    if "=" not in text:
        raise ProblemError(f'write it as in "{example}". {shorten(text)} names no parameter; a file goes to --draws')
    if not all("=" in piece for piece in split_list(text) if piece):
        ranges = "" if are_values else f', and a range as in "{example}"'
        raise ProblemError('put a set of values in braces, as in "ed50={5, 15, 50}"' + ranges)


def _heads_shares(heading: Any, parameters: Collection[str]) -> bool:
    return str(heading).lower() in _SHARE_HEADINGS and str(heading) not in parameters


def _parameters(keys: list[Any], parameters: Collection[str]) -> list[str]:
    names = [str(key).strip() for key in keys]
    if stray := [name for name in names if name not in parameters]:
        verb = "are not among" if stray[1:] else "is not one of"
        raise ProblemError(
            f"{shorten(', '.join(stray))} {verb} the parameters {shorten(', '.join(parameters))}. "
            'Spell each name as the model does. Shares go in a column "weight" of a table, or as in {10: 8, 25: 1}; '
            "leave out anything else"
        )
    if not names or len(set(names)) < len(names):
        raise ProblemError("it must name some parameters, each once")
    return names


def to_table(headings: list[Any], rows: Iterable[Any], parameters: Collection[str]) -> Table:
    """A column that is headed "share" or "weight", and is no parameter, has the shares. Equal draws are merged."""
    weighted = [j for j, heading in enumerate(headings) if _heads_shares(heading, parameters)][:1]
    columns = [j for j in range(len(headings)) if j not in weighted]
    names = dict(zip(_parameters([headings[j] for j in columns], parameters), columns))
    shares: Counter = Counter()
    for index, row in enumerate(rows, 1):
        with reading(f"draw {index}"):
            shares[tuple(to_number(row[column]) for column in names.values())] += (
                _share(row[weighted[0]]) if weighted else 1
            )
    total = sum(shares.values())
    is_measured = (
        weighted and str(headings[weighted[0]]).lower() == "weight" and min(shares.values(), default=0) > _HEAVY
    )
    if is_measured and abs(total - 100) > 1:
        warn(
            f'the column {shorten(headings[weighted[0]])} was read as the shares of the draws; head it "share" to say '
            "so. If it is a measurement, leave it out"
        )
    if not shares:
        raise ProblemError("it has no draws")
    kept = {draw: fmpq(share) for draw, share in shares.items() if share}
    require_count(len(kept))
    return Table(Draws(tuple(names), tuple(kept)), tuple(kept.values()))


def require_count(count: int) -> None:
    if not 1 <= count <= limits.AIMS:
        raise ProblemError(f"it has {count} values with a positive share; there must be from 1 to {limits.AIMS}")


def _share(value: Any) -> fmpq:
    share = to_number(without_percent(value))
    if not share.is_number or share.value < 0:
        raise ProblemError(f"the share {shorten(share)} is not a rational number of at least 0")
    return share.value


def _from_text(text: str, are_values: bool) -> Any:
    """What the same brackets mean in Python. R's c(...) is a set."""
    text = text.strip()
    if vector := re.fullmatch(r"c\((.*)\)", text, flags=re.DOTALL):
        if len(split_list(vector[1])) == 2 and not are_values:
            both = shorten(vector[1])
            warn(f"c({both}) was read as two values. Write {{{both}}} to say so, or [{both}] for a uniform prior")
        text = f"{{{vector[1]}}}"
    require_plain_commas(text)
    items = split_list(text[1:-1])
    if ", " not in text and text[:1] == "[":
        warn_of_split_ends(items)
    if text[:1] + text[-1:] in ("[]", "()", "[)", "(]"):
        unquoted = [item.strip("\"'") for item in items]
        return unquoted if text[0] == "[" and len(items) > 2 else tuple(unquoted)
    if text[:1] + text[-1:] != "{}":
        return text
    warn_of_commas(text[1:-1])
    pairs = [split_list(item, ":") for item in items]
    if len(set(map(len, pairs))) > 1 or len(pairs[0]) > 2:
        raise ProblemError("give every value a share, as in {5: 1, 25: 2}, or none")
    return {pair[0]: pair[1] if pair[1:] else 1 for pair in pairs}


def _from_series(name: str, series: Any, are_values: bool) -> Any:
    if series.name in ("count", "proportion"):  # as value_counts names it
        return series.to_dict()
    if str(series.name) == name or list(series.index) == list(range(len(series))):
        require_no_summary(series.index, (), are_values)
        return series.to_numpy()
    raise ProblemError(
        "it is ambiguous whether the series holds values, or shares of the values in its index. "
        "Pass series.to_numpy() for values, or series.to_dict() for shares"
    )


def _marginal(name: str, given: Any, are_values: bool) -> Density | Rule:
    forms = _forms(name, are_values, given)
    _require_own_density(name, given, forms)
    if isinstance(given, str) and (grid := grid_in(given.strip().strip("\"'"))) is not None:
        return _rule([(value, 1) for value in grid])
    if isinstance(given, str):
        given = _from_text(given, are_values)
    elif is_series(given):
        given = _from_series(name, given, are_values)
    if isinstance(given, str) and (may_be_range(given) or has_uncertainty(given)):
        raise ProblemError(f"{shorten(given)} would be a single value, a difference; {forms}")
    if isinstance(given, sympy.Interval):
        given = given.start, given.end
    if isinstance(given, Mapping) and _may_number_draws(given):
        warn(
            f"the keys 0, 1, 2, … were read as the values of {shorten(name)}, but they may number draws. For draws, "
            "pass the data frame itself or a list; for values, give shares that sum to 1"
        )
    if are_values and isinstance(given, Mapping) and len(set(map(str, given.values()))) > 1:
        warn(f"the shares of the values of {shorten(name)} were left out, since a worst case has none")
    if isinstance(given, Mapping) or not is_sequence(given):
        try:
            return _rule(list(given.items()) if isinstance(given, Mapping) else [(given, 1)])
        except ProblemError as error:
            raise ProblemError(f"{str(error).partition(';')[0]}; {forms}") from None
    items = items_of(given)
    if any(map(is_sequence, items)):
        raise ProblemError(f"it has lists for entries; {forms}")
    is_listed = isinstance(given, (tuple, list))
    has_density = is_listed and len(items) == 3 and bool(to_formula(items[2], [name]).names)
    if has_density or (is_listed and len(items) == 2 and not (are_values and isinstance(given, list))):
        if are_values:
            raise ProblemError(
                "the worst case over a whole interval cannot be proved; give a set of values, such as "
                f"{{{shorten(items[0])}, {shorten(items[1])}}} with some between"
            )
        if isinstance(given, list) and not has_density:
            warn(
                f"the list of two was read as a uniform prior on {shorten(name)}. "
                "Pass a tuple to say so, or a set for two values"
            )
        return _density(name, items)
    if isinstance(given, tuple) and len(items) == 3 and not are_values:
        if to_formula(items[2]) is ONE:
            return _density(name, items)
        raise ProblemError(f"three numbers are ambiguous; {forms}")
    if isinstance(given, tuple):
        warn_of_split_ends(items)
    if len(items) == 2 and isinstance(given, list):
        warn(
            f"the list was read as just two values of {shorten(name)}; pass a set to say so. "
            "For a range, add some values between them"
        )
    if len(items) == 2 and is_array(given) and not are_values:
        warn(
            f"the two numbers of the array were read as two values of {shorten(name)}. "
            "Pass set(array) to say so, or tuple(array) for a uniform prior"
        )
    return _rule([(item, 1) for item in items])


def _require_own_density(name: str, given: Any, forms: str) -> None:
    """BUGS writes dnorm(0, 1) for a distribution, which R's function would turn into one number."""
    texts = (own for own in (given if isinstance(given, (tuple, list)) else [given]) if isinstance(own, str))
    for text in texts:
        for call in _DENSITY.finditer(text):
            inside = up_to_closing(text[call.end() :])
            if not re.search(rf"(?<![\w.]){re.escape(name)}(?!\w)", inside):
                raise ProblemError(f"{shorten(call[0] + inside)}) lacks {shorten(name)} as its first argument; {forms}")


def _may_number_draws(shares: Mapping) -> bool:
    """As in what `DataFrame.to_dict` returns."""
    return len(shares) > 2 and list(shares) == list(range(len(shares))) and not are_shares(list(shares.values()))


def _density(name: str, items: list[Any]) -> Density:
    low, high = (to_place(end, {}) for end in items[:2])
    if compare(low, high) >= 0:
        raise ProblemError(f"{shorten(low)} is not below {shorten(high)}; {_forms(name, False, f'{low}, {high}')}")
    formula = to_formula(items[2], [name]) if items[2:] else ONE
    formula = formula if name == "e" else with_exponentials(formula, name)
    if formula.names - {name}:
        raise ProblemError(f"the density {shorten(formula)} must be a formula in {shorten(name)} alone")
    if not (formula.names or Piece(low, high).is_bounded):
        raise ProblemError("a uniform prior needs finite ends")
    return Density(name, Piece(low, high), formula)


def _rule(pairs: list[tuple[Any, Any]]) -> Rule:
    shares: dict[Formula, fmpq] = {}
    for value, share in pairs:
        number = to_number(value)
        shares[number] = shares.get(number, 0) + _share(share)
    kept = in_order((pair for pair in shares.items() if pair[1]), key=lambda pair: pair[0])
    require_count(len(kept))
    return Rule(*zip(*kept))
