"""A species that dies away has no events, and one that is merely rare or brief keeps its own."""

import numpy as np
import pytest
from scipy import signal

import ee_lib as ee

T = np.linspace(0, 1000, 20_001)


def count(values):
    """The events, and the crossings of the same level."""
    events = ee.find_events(values, n_sigma=5)
    return len(events), len(ee.find_events(values, level=events.level))


def pulses(times, heights, decay=0.1):
    ages = np.maximum(T[:, None] - times, 0)
    return (np.exp(-decay * ages) * -np.expm1(-5 * ages)) @ np.asarray(heights, dtype=float)


@pytest.mark.parametrize("shape", ["ringing", "wiggling", "spiky"])
def test_a_steady_decline_has_no_events_in_any_unit_or_phase(shape):
    rng, crossings = np.random.default_rng(0), 0
    for _ in range(100):
        wave = np.sin(rng.uniform(0.7, 3) * T + rng.uniform(0, 7))
        wave = {"ringing": wave, "wiggling": 3 + wave, "spiky": np.exp(3 * wave)}[shape]
        rest = rng.choice([0, 40])
        values = 10 ** rng.uniform(-30, 6) * (rest + wave * np.exp(-rng.uniform(0.01, 0.15) * T))
        events, crossed = count(values)
        assert events == 0
        crossings += crossed
    assert crossings > 50


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        (pulses([2], [1]), 1),
        (pulses([300], [1]), 1),
        (pulses([10, 60, 110], [1, 1, 1]), 3),
        (pulses([10, 60, 110], [1, 0.9, 0.8], decay=1), 3),
        (pulses([200, 230, 260], [1, 0.7, 0.5], decay=1), 3),
        (pulses([-0.1, 100], [1, 0.7], decay=1), 1),
        (1e-40 * pulses(np.arange(5, 1000, 100), np.ones(10), decay=1), 10),
        (np.r_[0, 9, 0, 8, 0, 7, np.zeros(500)], 3),
    ],
)
def test_outbreaks_that_end_in_silence_still_count(values, expected):
    assert count(values) == (expected, expected)


def test_heavy_tailed_records_keep_their_events():
    rng = np.random.default_rng(0)
    for _ in range(500):
        values = np.exp(3 * signal.lfilter([0.6], [1, -0.8], rng.normal(size=300)))
        events, crossings = count(values)
        assert events == crossings


def test_minima_are_the_maxima_of_the_series_upside_down():
    values = np.random.default_rng(0).normal(5, 1, 2000)
    low, high = (
        ee.find_events(x, n_sigma=2, min_gap=3, minima=x is values) for x in (values, -values)
    )
    assert len(low) > 20 and low.level == -high.level and low.mean == values.mean()
    assert (low.times == high.times).all() and (low.peaks == -high.peaks).all()
