"""Check the arguments that every kind of run shares, and turn them into what the kernels need."""

import contextlib
import math
import secrets
from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from numpy.typing import ArrayLike

from .. import __version__
from ..kernels.marching import FAR, Array, Scheme
from ..kernels.recipes import recipe
from ..kernels.steppers import METHODS
from ..models import checks
from ..models.definition import Model
from ..models.noise import Noise

_MAX_STEPS = 1e12  # half a day for one orbit
_MEMORY_LIMITS = [
    Path("/sys/fs/cgroup/memory.max"),
    Path("/sys/fs/cgroup/memory/memory.limit_in_bytes"),
]


class DivergenceError(ValueError):
    """The integration method broke down, because its step was too coarse for the model.

    Examples
    --------
    >>> import ee_lib as ee
    >>> try:
    ...     ee.simulate(ee.food_chain(), dt=0.5)
    ... except ee.DivergenceError as error:
    ...     print(str(error)[:24])
    The integration diverged
    """


def divergence(time: float, h: float, where: str = "") -> DivergenceError:
    """The error for an orbit that the method lost."""
    return DivergenceError(
        f"The integration diverged at t = {time:.6g}{where}: the step dt = {h:.6g} is too coarse "
        f"there. This is a numerical failure, not a blow-up. Try dt = {h / 5:.2g}. If a smaller dt "
        "fails at the same time, the equations themselves turn negative or undefined there, "
        "or jump, which the adaptive method cannot follow."
    )


def check_model(model: Any) -> None:
    """Refuse anything but a model, such as the function that would make one."""
    if not isinstance(model, Model):
        name = getattr(model, "__name__", "food_chain")
        raise TypeError(
            f"Expected a model, not a {type(model).__name__}. Decorate the equations with "
            f"@ee.model, then call the result to set its parameters: {name}()."
        )


def read_noise(noise: Any) -> Noise | None:
    """Refuse a bare number, which leaves open whether it is an amplitude or a strength."""
    if noise is not None and not isinstance(noise, Noise):
        raise TypeError(
            f"noise must be None or a Noise, as in noise=ee.Noise(0.01), not {noise!r}."
        )
    return noise


def read_seed(seed: int | None) -> int:
    """Return `seed`, or a new one for None, so that every result can record its own."""
    seed = secrets.randbits(63) if seed is None else checks.whole("seed", seed, low=0)
    if seed >= 2**63:
        raise ValueError(f"seed must be less than 2**63, so that it can be saved, not {seed}.")
    return seed


def make_scheme(
    model: Model,
    duration: float,
    transient: float,
    dt: float | None,
    method: str | None,
    noise: Noise | None = None,
    swept: Collection[str] = (),
    tolerance: float | None = None,
) -> tuple[Scheme, dict[str, Any]]:
    """Return the scheme for a run, and the settings to record with its result."""
    duration = checks.number("duration", duration, low=0, strict=True)
    transient = checks.number("transient", transient, low=0)
    dt = (0.001 if noise else 0.01) if dt is None else checks.number("dt", dt, low=0, strict=True)
    method = checks.choice(
        "method", method or ("euler" if noise else "rk4"), [*METHODS, "adaptive"]
    )
    if noise and method != "euler":
        raise ValueError(f"Noise is integrated by Euler-Maruyama. Leave out method={method!r}.")
    if tolerance is not None and method != "adaptive":
        raise ValueError(
            f'{method} has a fixed step. Leave out tolerance=, or use method="adaptive".'
        )
    tolerance = checks.number("tolerance", 1e-6 if tolerance is None else tolerance, low=1e-14)
    if (duration + transient) / min(dt, duration) > _MAX_STEPS:
        raise ValueError(
            f"This run is too long: over {_MAX_STEPS:g} steps an orbit, too many for memory or "
            "patience. Shorten duration or transient, or raise dt."
        )
    # The step shrinks, if need be, so that a whole number of them makes up the duration.
    steps = math.ceil(duration / dt * (1 - 1e-12))
    h = dt if math.isclose(steps * dt, duration, rel_tol=1e-12) else duration / steps
    skipped = round(transient / h)

    scheme = Scheme(
        recipe=recipe(model, method, noise, swept, tolerance=tolerance),
        h=h,
        transient=skipped,
        steps=steps,
        floor=np.full(len(model.species), -1e-12 if model.nonnegative and not noise else -FAR),
        ceiling=np.array([model.blow_up.get(name, FAR) for name in model.species]),
        declared=np.array([name in model.blow_up for name in model.species]),
        precise=method in ("rk4", "rk6"),
        unruly=bool(noise and model.nonnegative and noise.at_zero == "free"),
    )
    settings: dict[str, Any] = {
        "model": model.name,
        "equations": _describe(model),
        **{f"parameter_{k}": value for k, value in model.parameters.items() if k not in swept},
        "duration": duration,
        "transient": transient if math.isclose(skipped * h, transient) else skipped * h,
        "dt": h,
        "method": "euler-maruyama" if noise else method,
        "ee_lib_version": __version__,
    }
    if method == "adaptive":
        settings["tolerance"] = tolerance
    if noise:
        settings |= {"noise_kind": noise.kind, "noise_at_zero": noise.at_zero}
        settings |= {} if "noise" in swept else {"noise_amplitude": noise.amplitude}
    return scheme, settings


def _describe(model: Model) -> str:
    lines = [f"{name}' = {e}" for name, e in zip(model.species, model.equations, strict=True)]
    lines += [f"{name} = average of {formula}" for name, formula in model.averages.items()]
    lines += [f"blow-up if {name} > {limit}" for name, limit in model.blow_up.items()]
    return "\n".join(lines + ["never negative"] * model.nonnegative)


def read_starts(model: Model, start: ArrayLike) -> Array:
    """Return one or many starts as a table, with a row for each."""
    wanted = f"{len(model.species)} numbers, one for each of {', '.join(model.species)}"
    try:
        table = np.array(start, dtype=float, ndmin=2)
    except (TypeError, ValueError):
        raise ValueError(f"A start must be {wanted}, not {start!r}.") from None
    if table.ndim != 2 or table.shape[1] != len(model.species) or len(table) == 0:
        raise ValueError(f"A start must be {wanted}; this one has shape {np.shape(start)}.")
    if not np.isfinite(table).all():
        raise ValueError("A start must be finite; this one holds NaN or infinity.")
    if model.nonnegative and (table < 0).any():
        raise ValueError(
            f"A start cannot be negative ({table.min():g}): these species are densities."
        )
    return table


def read_start(model: Model, start: ArrayLike | None) -> Array:
    """Return a single start as a table of one row; by default, every species is at 1."""
    table = read_starts(model, np.ones(len(model.species)) if start is None else start)
    if len(table) > 1:
        raise ValueError(f"Give one start, not {len(table)}. For many starts, use ee.sweep.")
    return table


def random_starts(model: Model, members: int, seed: int | None = 0) -> Array:
    """Draw starts uniformly from the model's box: the ones that `sweep` uses with this seed.

    Parameters
    ----------
    model : Model
    members : int
        How many. Asking for more leaves the earlier ones as they were.
    seed : int or None

    Returns
    -------
    ndarray
        A row for each start, a column for each species.

    Examples
    --------
    >>> import ee_lib as ee
    >>> ee.random_starts(ee.food_chain(), 500).shape
    (500, 3)
    """
    check_model(model)
    if model.start_box is None:
        raise ValueError(
            f"{model.name} has no box of random starts. Give start=, or declare one with "
            f"@ee.model(start_box={{{model.species[0]!r}: (low, high), ...}})."
        )
    shape = (checks.whole("members", members, low=1), len(model.species))
    require_memory(8 * math.prod(shape), "Use fewer members.")
    low, high = np.array(list(model.start_box.values())).T
    return np.random.default_rng([read_seed(seed), 0]).uniform(low, high, shape)


def random_keys(scheme: Scheme, members: int, seed: int) -> Array:
    """The keys of each member's noise, with a column for each member."""
    shape = (members, scheme.recipe.shape.keys)
    return np.random.default_rng([seed, 1]).integers(2**64, size=shape, dtype=np.uint64).T.copy()


def require_memory(size: float, cure: str) -> None:
    """Refuse at once what would exhaust the memory later."""
    free = min(psutil.virtual_memory().available, _room_in_container())
    if size > 0.5 * free:
        raise ValueError(
            f"This run is too large: it needs about {size / 1e9:.3g} GB of memory, more than half "
            f"of the {free / 1e9:.3g} GB that are free. {cure}"
        )


def _room_in_container() -> float:
    """A container, as on Binder, shows its host's memory but is stopped at a limit of its own."""
    for path in _MEMORY_LIMITS:
        with contextlib.suppress(OSError, ValueError):  # no such file, or the word "max"
            return max(0, int(path.read_text()) - psutil.Process().memory_info().rss)
    return math.inf
