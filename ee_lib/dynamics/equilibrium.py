"""The states at which nothing changes, and whether they are stable."""

import contextlib
import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..models.definition import Model, check_model
from ..simulation.starts import read_starts
from .roots import Floats, Roots, Search

_ROUNDS = 6
_TOO_MANY = 1100  # ten species can have 1024


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """A state at which every rate of change is zero.

    Attributes
    ----------
    state : ndarray
        The value of each species.
    eigenvalues : ndarray
        Of the Jacobian there, from the largest real part down.
    stable : bool
        Whether every real part is negative, so that small disturbances die away.
    """

    state: NDArray[np.float64]
    eigenvalues: NDArray[np.complex128]
    stable: bool


def equilibria(model: Model, guesses: ArrayLike | None = None) -> list[Equilibrium]:
    """Search for a model's equilibria, and find their stability.

    A root finder is started from thousands of guesses, of every size that the model's numbers
    suggest and with species absent, until more guesses find nothing new. That is a search, not a
    proof. For a model of densities, equilibria with a negative one are left out.

    Parameters
    ----------
    model : Model
    guesses : array_like, optional
        A row for each state to start from, in place of the search.

    Returns
    -------
    list of Equilibrium
        Each with ``state``, ``eigenvalues`` and ``stable``, in order of the first species.

    Warns
    -----
    UserWarning
        If the search keeps finding more, or if the equations have no slope at an equilibrium.

    Examples
    --------
    >>> import ee_lib as ee
    >>> for point in ee.equilibria(ee.food_chain()):
    ...     print(point.state.round(3).tolist(), point.stable)
    [0.0, 0.0, 0.006] False
    [2.241, 2.224, 0.008] False
    [79.914, 9.991, 6.998] False
    """
    check_model(model)
    search = Search(model)
    roots = _find_all(search) if guesses is None else search.near(read_starts(model, guesses))
    # Rounded, so that a tie in one species is settled by the next.
    order = sorted(range(len(roots.states)), key=lambda i: [*map(_rounded, roots.states[i])])
    points, rough = [], []
    for state, doubt in zip(roots.states[order], roots.doubts[order], strict=True):
        slopes, smooth = search.linearise(state, doubt)
        eigenvalues, *nearby = np.sort_complex(np.linalg.eigvals(slopes))[:, ::-1]
        # At a centre or a fold a real part is zero but for rounding, and that is not stable.
        wobble = max(abs(other[0].real - eigenvalues[0].real) for other in nearby)
        stable = eigenvalues[0].real < -2 * wobble and _decays(slopes[0])
        points.append(Equilibrium(state, eigenvalues, bool(stable)))
        rough += [] if smooth else [state.tolist()]
    if rough:
        warnings.warn(
            f"The equations have no finite slope at the equilibrium {rough[0]}, so its eigenvalues "
            "are those of a state just beside it, and may not settle whether it is stable. "
            "Simulate from a few starts near it to see.",
            stacklevel=2,
        )
    return points


def _decays(slopes: Floats) -> bool:
    """Whether each real part is negative by more than its own rounding error.

    That is set by the entries which its mode feels, so a fast mode does not hide a slow one.
    """
    values, right = np.linalg.eig(slopes)
    error = np.full(len(values), 1e-13 * abs(values).max())
    with contextlib.suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
        left = np.linalg.inv(right)
        felt = np.diag(abs(left) @ abs(slopes) @ abs(right))
        miss = abs(np.diag(left @ (slopes @ right - right * values)))
        error = np.fmin(error, 1e-14 * felt + 2 * miss)
    return bool((values.real < -error).all())


def _rounded(value: float) -> float:
    return float(f"{value:.8g}")


def _find_all(search: Search) -> Roots:
    """Search in rounds, until one of them finds nothing new."""
    random = np.random.default_rng(0)
    found = search.near(_everyday_guesses(search.model, random))
    for number in range(_ROUNDS):
        known = len(found.states)
        found = found.including(search.far(_wide_guesses(search, found.states, random)))
        if number and len(found.states) == known:
            return found
        if len(found.states) > _TOO_MANY:
            break
    warnings.warn(
        f"These {len(found.states)} equilibria are not all: the search kept finding more. They may "
        "fill a line, as when a total is conserved; if so, write one species as that total less "
        "the others. Or give guesses= near those that you want.",
        stacklevel=3,
    )
    return found


def _everyday_guesses(model: Model, random: np.random.Generator) -> Floats:
    shape = (300, len(model.species))
    signs = random.choice([0, 1, 1, 1, 1] if model.nonnegative else [0, 1, 1, -1, -1], shape)
    return np.vstack([np.zeros(shape[1]), signs * 10 ** random.uniform(-3, 3, shape)])


def _wide_guesses(search: Search, found: Floats, random: np.random.Generator) -> Floats:
    """Sizes are products and ratios of the model's numbers, or are near those found so far."""
    model = search.model
    count, species = shape = (1500, len(model.species))
    powers = random.choice(np.log10(search.numbers), (3, *shape))
    powers = (powers * random.choice([-1, 0, 1], powers.shape)).sum(axis=0)
    powers[::2] = powers[::2, :1]  # species often share their units
    guesses = 10 ** (np.clip(powers, -30, 30) + random.normal(0, 0.7, shape))
    if not model.nonnegative:
        guesses *= random.choice([1, 1, -1], shape)
    if model.start_box:
        low, high = np.transpose([*model.start_box.values()])
        guesses[::5] = random.uniform(low, high, shape)[::5]
    if len(found):
        mixed = found[random.integers(len(found), size=shape), np.arange(species)]
        borrowed = (mixed != 0) & (np.arange(count) % 3 == 0)[:, None]
        guesses = np.where(borrowed, mixed * 10 ** random.normal(0, 0.3, shape), guesses)
    return np.where(random.random(shape) < random.uniform(-0.2, 0.8, (count, 1)), 0.0, guesses)
