"""Say where the range of a gauge, and not nature, has shaped the values that are fitted."""

from dataclasses import replace

import numpy as np

from ..extremes.doubts import pile
from ..reading.advice import Caution, flag
from ..reading.numbers import Numbers, with_limits
from .fitting import Study


def piled_at(study: Study, is_fitted: bool) -> float | None:
    """Return the most extreme value, if it repeats as only an end of the range would."""
    sign, record = study.request.sign, study.record
    # If every block reaches the end, no fit is possible, and only the whole record shows why.
    values = study.sample.values[~study.sample.censored] if is_fitted else record.values
    if not pile(sign * values):
        return None
    end = float(values[np.argmax(sign * values)])
    is_known = (record.censored[record.values == end] == sign).all()
    return None if is_known else end


def is_questioned(study: Study, value: float) -> bool:
    """Say whether the reader has already asked if this value is a code."""
    return any(f"are exactly {value:.15g}," in note for note in study.record.notes)


def about_pile(study: Study, end: float, is_fitted: bool) -> list[Caution]:
    """Give both readings of such a value: the end of the gauge's range, or of the quantity's."""
    record, timing, low = study.record, study.timing, study.request.minima
    cure = _as_limit(study, end)
    if is_questioned(study, end):
        # A cap can look like a code, and to drop it would lose the very extremes.
        rest = record.values[record.values != end]
        is_near = np.abs(rest - end).min() < np.ptp(rest) and not end < 0 <= rest.min()
        return [Caution(f"{end:.15g} may be no code.{cure}")] if cure and is_near else []
    at_end = record.values == end
    text = f"{at_end.sum():,} values are exactly {end:.15g}, and none is "
    text += "lower." if low else "higher."
    if is_fitted and study.is_gev:
        unit = {None: "blocks", "month": "months"}.get(study.request.block, "years")
        text += f" It is reached in {np.mean(study.sample.values == end):.0%} of the {unit}."
    elif timing.unit == "years" and np.ptp(timing.clock) > 2:
        years = timing.clock // 1
        share = np.unique(years[at_end]).size / np.unique(years).size
        text += f" It is reached in {share:.0%} of the years."
    example = ", as when a river runs dry" if low and end == 0 else ""
    text += f" If nothing can pass it{example}, it is itself the level of every long period."
    return [Caution(text + cure)]


def _as_limit(study: Study, end: float) -> str:
    """Advise reading a value as a limit, if a fit can then be made."""
    record, low = study.record, study.request.minima
    ceiling, floor = (None, end) if low else (end, None)
    censored = with_limits(Numbers(record.values, record.censored), ceiling, floor, []).censored
    if not replace(study, record=replace(record, censored=censored)).can_fit():
        return ""
    return (
        " If the gauge reads no further, the levels are too mild: use "
        f"{flag('floor', end) if low else flag('ceiling', end)} to take those values as at "
        f"{'most' if low else 'least'} that."
    )


def about_inexact(study: Study) -> str | None:
    """The fits allow for >2000 among maxima, but not for <800. A threshold can leave those out."""
    asked = study.request
    if not (inexact := study.inexact()).size:
        return None
    limit = float(inexact[np.argmax(asked.sign * inexact)])
    text = (
        f"{inexact.size:,} of the values to be fitted are only limits, such as "
        f"{'>' if asked.minima else '<'}{limit:.12g}, which a fit would take as measured."
    )
    if study.but(threshold=limit, maxima=False, block=None, year_start=None).can_fit():
        given = [name for name in ("maxima", "block", "year_start") if getattr(asked, name)]
        cure = " and without ".join(map(flag, given))
        cure = flag("threshold", limit) + (f" without {cure}" if cure else "")
        text += f" To fit only what lies beyond the limit, use {cure}."
    return text
