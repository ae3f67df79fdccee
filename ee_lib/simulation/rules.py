"""Check what a sweep is asked to count as an event, and in which quantities."""

from collections.abc import Callable, Collection, Iterable, Mapping

import numpy as np
import sympy as sp

from .. import checks
from ..kernels.formulas import Formulas
from ..kernels.sweeping import Rules
from ..models.definition import Model, quantity
from ..models.tracing import TIME
from .plan import Settings

Derived = Mapping[str, Callable[..., object]]


def read_derived(model: Model, derived: Derived | None) -> dict[str, sp.Expr]:
    """The formula of each species, and then of each derived quantity, by name."""
    formulas = dict(zip(model.species, model.state_symbols, strict=True))
    derived = {} if derived is None else derived
    if not isinstance(derived, Mapping) or not all(
        isinstance(name, str) and callable(function) for name, function in derived.items()
    ):
        raise TypeError(
            'derived must map names to functions, as in derived={"total": lambda u, v: u + v}.'
        )
    for name, function in derived.items():
        if name in model.species:
            raise ValueError(f"{name!r} is a species. Give the derived quantity another name.")
        formulas[name] = quantity(model, function)
    return formulas


def read_rules(
    model: Model,
    formulas: Mapping[str, sp.Expr],
    n_sigma: float,
    min_gap: float,
    level: Mapping[str, float] | float | None,
    minima: bool | str | Collection[str],
    *,
    listed: bool,
) -> tuple[Rules, Settings]:
    """Return the rules, and the settings to record. One that is not used is not recorded."""
    n_sigma = checks.number("n_sigma", n_sigma, low=0)
    min_gap = checks.number("min_gap", min_gap, low=0)
    if not isinstance(level, Mapping):
        level = {} if level is None else dict.fromkeys(formulas, level)
    levels = {
        checks.choice("species in level", name, formulas): checks.number("level", value)
        for name, value in level.items()
    }
    if not isinstance(minima, Iterable):
        minima = list(formulas) if minima else []
    for name in (minima := [minima] if isinstance(minima, str) else list(minima)):
        checks.choice("species in minima", name, formulas)
    low = [name for name in formulas if name in minima]

    derived = {name: formula for name, formula in formulas.items() if name not in model.species}
    rows = (*derived.values(), *(-formulas[name] for name in low))
    rules = Rules(
        n_sigma,
        min_gap,
        levels=np.array([levels.get(name, np.nan) for name in formulas]),
        low=np.array([name in low for name in formulas]),
        extra=Formulas(rows, (TIME, *model.state_symbols), model.parameter_symbols)
        if rows
        else None,
        listed=listed,
    )
    settings: Settings = {"n_sigma": n_sigma, "min_gap": min_gap}
    settings |= {f"level_{name}": value for name, value in levels.items()}
    asked = {
        "derived": "\n".join(f"{name} = {formula}" for name, formula in derived.items()),
        "minima": ", ".join(low),
        "keep_events": listed,
    }
    return rules, settings | {name: value for name, value in asked.items() if value}
