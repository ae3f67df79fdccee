"""Files that are sound, though they have units or xarray has been at them."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import ee_lib as ee
from ee_lib.simulation import netcdf

OLD = Path(__file__).with_name("checkpoint-format-1.nc")
WORK = {"over": {"theta": [0.01, 0.02]}, "members": 4, "duration": 20, "transient": 0}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "result.nc"


@pytest.fixture
def quickly(monkeypatch):
    """These files are sound, so they need no process of their own."""
    monkeypatch.setattr(netcdf, "_parse_apart", netcdf._parse)


@pytest.mark.parametrize(
    "attrs",
    [
        {"units": "days"},
        {"units": "days since 2001-01-01"},
        {"units": "years since the fire"},
        {"units": "years since the fire", "calendar": "none"},
        {"units": "days since 2001-01-01", "calendar": "noleap"},
        {"scale_factor": 2.0, "add_offset": 1.0},
    ],
)
def test_numbers_with_units_come_back_as_numbers(path, attrs):
    run = ee.simulate(ee.food_chain(), duration=1)
    run["t"].attrs = run["v"].attrs = attrs
    ee.save(run, path)
    assert ee.load(path).identical(run)


def test_dates_stay_dates_beside_numbers_with_units(path):
    dates = pd.to_datetime(["2001-01-01", None, "2001-03-01"])
    age = ("t", [1.0, 2, 3], {"units": "days since 2001-01-01"})
    result = xr.Dataset({"date": ("t", dates), "wait": ("t", dates - dates[0]), "age": age})
    ee.save(result, path)
    assert ee.load(path).identical(result)


@pytest.mark.parametrize(
    "change",
    [
        lambda scan: scan,
        lambda scan: scan.isel(member=slice(2)),
        lambda scan: scan.sel(species="v", theta=0.01),
        lambda scan: scan[["event_rate", "blew_up"]],
        lambda scan: scan.mean("member", keep_attrs=True),
        lambda scan: scan.rename(theta="allee").transpose(),
        lambda scan: scan.assign(twice=2 * scan["average"]),
        lambda scan: xr.concat([scan, scan], "repeat"),
    ],
)
@pytest.mark.parametrize("form", ["NETCDF4", "NETCDF3_64BIT"])
def test_what_xarray_made_of_a_file_loads(path, tmp_path, quickly, change, form):
    scan = ee.sweep(ee.food_chain(), **WORK)
    ee.save(scan, path)
    change(xr.load_dataset(path)).drop_encoding().to_netcdf(tmp_path / "new.nc", format=form)
    assert ee.load(tmp_path / "new.nc").identical(change(scan))


def test_a_sliced_file_of_the_first_release_loads(path):
    xr.load_dataset(OLD).isel(member=[3]).to_netcdf(path)
    assert ee.load(path).equals(xr.load_dataset(OLD).isel(member=[3]))


def test_a_file_that_was_added_to_or_packed_loads(path, quickly):
    run = ee.simulate(ee.food_chain(), duration=1)
    ee.save(run, path)
    xr.Dataset({"total": run["u"] + run["v"]}).to_netcdf(path, mode="a")
    assert ee.load(path).identical(run.assign(total=run["u"] + run["v"]))
    packed = {"dtype": "int16", "scale_factor": 0.001, "_FillValue": -1, "zlib": True}
    xr.load_dataset(path).to_netcdf(path, encoding={"v": packed})
    assert ee.load(path)["v"].values == pytest.approx(run["v"].values, abs=0.001)


def test_what_xarray_read_can_be_saved_again(path):
    run = ee.simulate(ee.food_chain(), duration=1)
    ee.save(run, path)
    ee.save(xr.load_dataset(path).isel(t=slice(5)), path)
    assert ee.load(path).identical(run.isel(t=slice(5)))
    assert ee.load(path).attrs["blew_up"] is False


def test_damage_is_not_taken_for_an_edit(path, quickly):
    ee.save(xr.load_dataset(OLD), path)
    number = np.float64(xr.load_dataset(OLD)["average"].max()).tobytes()
    for whole in (OLD.read_bytes(), path.read_bytes()[:-79] + bytes(79)):
        path.write_bytes(whole.replace(number, bytes(8)))
        with pytest.raises(ValueError, match="damaged"):
            ee.load(path)


def test_an_edited_checkpoint_is_not_resumed(path, quickly):
    ee.sweep(ee.food_chain(), checkpoint=path, **WORK)
    edited = xr.load_dataset(path)
    edited["event_rate"] += 1
    edited.to_netcdf(path)
    with pytest.raises(ValueError, match="Another program has changed"):
        ee.sweep(ee.food_chain(), checkpoint=path, **WORK)
