"""A sweep's events are those that `find_events` sees in the stored orbit, whatever is asked."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import ee_lib as ee

TOTAL = {"total": lambda u, v, w: u + v + w}
ASKED = {"derived": TOTAL, "minima": ["u"], "level": {"u": 2, "v": 12}, "n_sigma": 2}
GRID = {"over": {"theta": [0.01, 0.028]}, "members": 40, "duration": 300, "transient": 10}


@ee.model
def spring(x, y, *, damping=0.0):
    return y, -x - damping * y


@pytest.mark.parametrize("seed", range(24))
def test_events_are_those_of_the_stored_orbit(seed):
    rng, noise = np.random.default_rng(seed), ee.Noise(0.3) if seed % 2 else None
    duration, transient, n_sigma = rng.uniform([0.5, 0, 0], [100 if noise else 400, 30, 3])
    min_gap = [0, 0.3004, 5.0004][seed % 3]
    level = {name: rng.uniform(1, 15) for name in ("u", "v", "total") if rng.random() < 0.5}
    chain, rule = ee.food_chain(theta=0.015), {"n_sigma": n_sigma, "min_gap": min_gap}
    work = {"start": (1, 1, 1), "duration": duration, "transient": transient, "noise": noise}
    asked = work | rule | ASKED | {"level": level, "n_sigma": n_sigma, "members": 2, "seed": 3}
    scan = ee.sweep(chain, keep_events=True, **asked)
    assert scan.drop_dims("event").equals(ee.sweep(chain, **asked))
    run = ee.simulate(chain, seed=3, **work)
    for name, x in run.assign(total=run["u"] + run["v"] + run["w"]).items():
        events = ee.find_events(x, level=level.get(name), minima=name == "u", **rule)
        ours = scan.sel(member=0, species=name).dropna("event")
        assert ours["event_rate"].item() == pytest.approx(events.rate)
        assert ours["event_time"].values == pytest.approx(events.times, rel=1e-12)
        assert ours["event_peak"].values == pytest.approx(events.peaks, rel=1e-12)
        assert ours["event_peak_time"].values == pytest.approx(events.peak_times, rel=1e-12)
        found = [ours[key].item() for key in ("average", "deviation", "maximum", "minimum")]
        assert found == pytest.approx([f(x.values) for f in (np.mean, np.std, np.max, np.min)])


@pytest.mark.parametrize("keep", [False, True])
def test_adaptive_steps_find_the_exact_events_of_a_sine(keep):
    scan = ee.sweep(
        spring(),
        start=(0, 1),
        duration=100 * np.pi,
        transient=0,
        method="adaptive",
        tolerance=1e-9,
        derived={"fast": lambda t, x, y, damping: x * np.cos(t) + damping},  # sin(2 t) / 2
        level={"x": 0.5, "y": -0.5, "fast": 0.25},
        minima="y",
        keep_events=keep,
    ).sel(member=0)
    assert scan["event_rate"].values * 100 * np.pi == pytest.approx([50, 50, 100])
    fast = [scan[key].values[2] for key in ("average", "deviation", "maximum", "minimum")]
    assert fast == pytest.approx([0, 0.5**1.5, 0.5, -0.5], abs=1e-5)
    exact = {"x": (1 / 6, 1 / 2, 2, 1), "y": (2 / 3, 1, 2, -1), "fast": (1 / 12, 1 / 4, 1, 0.5)}
    for name, (crossing, top, period, peak) in exact.items() if keep else ():
        ours, cycles = scan.sel(species=name).dropna("event"), np.arange(0, 100, period)
        assert ours["event_time"].values == pytest.approx(np.pi * (crossing + cycles), abs=1e-3)
        assert ours["event_peak_time"].values == pytest.approx(np.pi * (top + cycles), abs=1e-3)
        assert ours["event_peak"].values == pytest.approx(peak, abs=1e-5)


def test_asking_for_more_changes_nothing_else():
    plain = ee.sweep(ee.food_chain(), n_sigma=2, **GRID)
    more = ee.sweep(ee.food_chain(), keep_events=True, **ASKED, **GRID).drop_dims("event")
    assert more.sel(species="w").equals(plain.sel(species="w"))
    assert (
        more.drop_sel(species="total").drop_vars("event_rate").equals(plain.drop_vars("event_rate"))
    )


def test_lists_depend_on_neither_threads_nor_resuming_and_can_be_saved(tmp_path):
    class Failing(ThreadPoolExecutor):
        batches = 0

        def submit(self, job, *arguments):
            self.batches += 1
            return super().submit(job if self.batches < 3 else divmod, *arguments)

    work, path = ASKED | GRID | {"keep_events": True}, tmp_path / "scan.nc"
    scan = ee.sweep(ee.food_chain(), threads=1, **work)
    assert scan["blew_up"].any() and scan["event_time"].isel(event=-1).notnull().any()
    assert scan["event_time"].where(scan["blew_up"]).isnull().all()
    assert ee.sweep(ee.food_chain(), threads=3, **work).identical(scan)
    with Failing(1) as pool, pytest.raises(TypeError):
        ee.sweep(ee.food_chain(), executor=pool, checkpoint=path, **work)
    assert 0 < ee.load(path)["done"].mean() < 1
    for change in [{"level": 3}, {"minima": True}, {"derived": None}, {"keep_events": False}]:
        with pytest.raises(ValueError, match=f"different.*{next(iter(change))}"):
            ee.sweep(ee.food_chain(), checkpoint=path, **work | change)
    assert ee.sweep(ee.food_chain(), checkpoint=path, **work).identical(scan)
    for result in (scan, ee.sweep(ee.food_chain(), **work | {"level": 1e6})):
        ee.save(result, path)
        assert ee.load(path).identical(result)
    assert result.sizes["event"] == 0


def test_a_species_that_rings_down_to_zero_has_no_events():
    @ee.model(start_box={"x": (0.8, 1.2), "y": (-0.1, 0.1)})
    def lienard(x, y, *, alpha=0.1):
        return y, -alpha * y + 0.5 * x - 0.5 * x**3

    scan = ee.sweep(lienard(), {"alpha": [0.02, 0.05, 0.1]}, members=16)
    assert (scan["event_rate"] == 0).all()
    assert (scan["maximum"] > scan["average"] + 7 * scan["deviation"]).sel(species="y").any()
    assert len(ee.find_events(ee.simulate(lienard(), (1.1, 0), 2000, 100)["y"])) == 0


def test_a_predator_that_dies_out_has_no_events_but_still_crosses_a_fixed_level():
    @ee.model(nonnegative=True, start_box={"x": (0.5, 1), "y": (0.1, 0.3), "z": (0.1, 1)})
    def hastings_powell(x, y, z, *, d2=0.01):
        f, g = 5 * x * y / (1 + 3 * x), 0.1 * y * z / (1 + 2 * y)
        return x * (1 - x) - f, f - g - 0.4 * y, g - d2 * z

    deaths = {"d2": [0.01, 0.018, 0.02, 0.025, 0.03, 0.04]}
    scan = ee.sweep(hastings_powell(), deaths, 16).sel(species="z")
    assert (scan["event_rate"] == 0).all()
    crossings = 0
    for level in (scan["average"] + 7 * scan["deviation"]).sel(member=0):
        fixed = ee.sweep(hastings_powell(), {"d2": [level["d2"]]}, 16, level={"z": level})
        crossings += fixed["event_rate"].sel(species="z").sum().item()
    assert crossings > 0


def test_one_epidemic_is_an_event_though_it_dies_out():
    sir = ee.model(nonnegative=True)(lambda s, i: (-s * i, s * i - 0.2 * i))()
    scan = ee.sweep(sir, start=(1, 1e-4), duration=2000, transient=0)
    assert scan["event_rate"].values[0] * 2000 == pytest.approx([0, 1])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"level": {"prey": 1}}, "Unknown species in level 'prey'"),
        ({"level": {"v": np.nan}}, "level must be a finite"),
        ({"level": [1, 2, 3]}, "level must be a single number"),
        ({"minima": ["x"]}, "Unknown species in minima 'x'"),
        ({"derived": lambda u: u}, "must map names to functions"),
        ({"derived": {"total": "u + v"}}, "must map names to functions"),
        ({"derived": {"v": lambda u: u}}, "'v' is a species"),
        ({"derived": {"total": lambda z: z}}, "Unknown species 'z'"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        ee.sweep(ee.food_chain(), members=1, duration=20, **arguments)


def test_an_undefined_quantity_is_no_silent_nan():
    work = {"start": (0, 1), "duration": 5, "method": "adaptive", "tolerance": 1e-9}
    with pytest.raises(ValueError, match="'root' is undefined"):
        ee.sweep(spring(), derived={"root": lambda x: np.sqrt(x)}, **work)
