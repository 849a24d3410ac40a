"""What is to be estimated, where users give it by names: R's for coefficients, or labels on K."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import Any

from ratdesign.algebra.to_sympy import Symbols
from ratdesign.errors import ProblemError, shorten
from ratdesign.kernel.formula.tree import ONE, Formula
from ratdesign.kernel.statement.model import Model
from ratdesign.problem.doubts import warn
from ratdesign.problem.formulas import to_formula
from ratdesign.problem.logarithms import warn_of_logged_mean
from ratdesign.problem.notation import response_of, right_side

_INTERCEPTS = {"(Intercept)", "Intercept", "intercept", "const"}  # as R and statsmodels print it


def to_estimand(item: Any, model: Model, symbols: Symbols) -> Formula:
    is_intercept = isinstance(item, str) and item.strip() in _INTERCEPTS and item.strip("() ") not in symbols
    if is_intercept and model.mean is not None:
        names = ", ".join(name for name, _ in model.at)
        raise ProblemError(f"{item} is not a parameter here; give the name that it has in the formula, among {names}")
    if isinstance(item, str) and (place := re.fullmatch(rf"\s*{re.escape(model.variable)}\s*=\s*([^=]+)", item)):
        region = f'"{{{shorten(place[1])}}}"'
        raise ProblemError(
            f"for the prediction at {shorten(item)}, leave estimate out, and use the criterion Integrated({region}) "
            f"(--criterion I --region {region} on the command line)"
        )
    warn_of_logged_mean(model.mean, item)
    return ONE if is_intercept else to_formula(_without_name(item, model), symbols)


def _without_name(item: Any, model: Model) -> Any:
    """As in "LD50 = -a/b". A parameter with a value is no such name."""
    return item if response_of(item) in ("", model.variable, *model.values) else right_side(item)


def labelled_by_rows(K: Any, model: Model) -> Any:
    """Labels that name the parameters decide their order, on whichever side they stand."""
    if model.mean is None:
        return _by_functions(K, model)
    parameters = [name for name, _ in model.at]
    if isinstance(K, Mapping) and set(map(str, K)) <= set(parameters):
        entries = {str(name): entry for name, entry in K.items()}
        return [entries.get(name, 0) for name in parameters]
    if not hasattr(K, "iloc") or sorted(map(str, K.index)) == sorted(parameters):
        return K
    columns = getattr(K, "columns", ())
    if sorted(map(str, columns)) == sorted(parameters):
        return K.T
    if any(isinstance(label, str) for label in (*K.index, *(columns if len(K) == 1 else ()))):
        warn(
            f"the labels of K are not the parameters, so its entries were taken in the order {', '.join(parameters)}. "
            "Label them with these names, or pass K.to_numpy()"
        )
    return K


def _by_functions(K: Any, model: Model) -> Any:
    """In a linear model, a label names the coefficient of a basis function."""
    if isinstance(K, Mapping):
        positions = _positions(K, model)
        entries = dict(zip(positions or (), K.values()))
        return K if positions is None else [entries.get(index, 0) for index in range(len(model.basis))]
    if not hasattr(K, "iloc"):
        return K
    for table in (K, K.T):
        if len(table) == len(model.basis) and (positions := _positions(table.index, model)):
            return table.iloc[[positions.index(index) for index in range(len(positions))]]
    if any(isinstance(label, str) for label in (*K.index, *(getattr(K, "columns", ()) if len(K) == 1 else ()))):
        warn(
            "the labels of K are not the basis functions, so its entries were taken in the order "
            f"{shorten(list(model.basis))}. Label them with these, or pass K.to_numpy()"
        )
    return K


def _positions(labels: Iterable[Any], model: Model) -> list[int] | None:
    """None unless each label is a text for another of the basis functions."""
    texts = [label if isinstance(label, str) else "" for label in labels]
    try:
        functions = [ONE if text in _INTERCEPTS else to_formula(text, [model.variable]) for text in texts]
    except ProblemError:
        return None
    is_valid = set(functions) <= set(model.basis) and len(set(functions)) == len(functions)
    return list(map(model.basis.index, functions)) if is_valid else None
