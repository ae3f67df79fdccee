"""Codes for missing values are questioned, real extremes are not, and limits are kept."""

import numpy as np
import pytest

from ee_lib.reading.codes import question_codes

DRAWS = {
    "temperature": lambda rng, n: rng.normal(17, 1, n).round(2),
    "frost": lambda rng, n: rng.normal(3, 5, n).round(),
    "rain": lambda rng, n: (rng.gamma(0.7, 8, n) * (rng.random(n) < 0.5)).round(1),
    "counts": lambda rng, n: rng.geometric(0.3, n) - 1.0,
    "outbreaks": lambda rng, n: rng.lognormal(2, 2, n).round(),
    "flow": lambda rng, n: np.array([float(f"{x:.3g}") for x in rng.lognormal(6, 1, n)]),
    "gauged rain": lambda rng, n: (rng.exponential(5, n).round(2) + 1) * (rng.random(n) < 0.4),
    "catches": lambda rng, n: rng.gamma(2, 5, n).round(1) * (rng.random(n) < 0.7),
    "humidity": lambda rng, n: np.minimum(rng.normal(85, 12, n), 100).round(1),
}


@pytest.mark.parametrize(
    ("kind", "codes"),
    [
        ("temperature", [999.99]),
        ("temperature", [0]),
        ("temperature", [-77.7, 88.8]),
        ("temperature", [998, 999]),
        ("rain", [-32768]),
        ("rain", [-1]),
        ("rain", [99.9]),
        ("counts", [-9]),
        ("counts", [255]),
        ("flow", [-9]),
        ("flow", [-1]),
        ("flow", [999.9]),
        ("flow", [9.96921e36]),
    ],
)
def test_a_repeated_code_is_questioned(read, kind, codes):
    values = DRAWS[kind](np.random.default_rng(0), 200)
    text = "x\n" + "\n".join(map(str, np.r_[values, np.repeat(codes, 5)]))
    with pytest.warns(UserWarning) as caught:
        read(text)
    advised = [str(warning.message).split("--missing ")[1].split()[0] for warning in caught]
    assert list(map(float, advised)) == codes
    assert read(text, missing=advised).values.tolist() == values.tolist()


def test_a_usual_code_is_questioned_even_once(read):
    with pytest.warns(UserWarning, match="--missing -999 "):
        read("x\n1\n-999\n2\n")


@pytest.mark.parametrize(("code", "count"), [(-9, 1), (-9, 3), (-1, 50), (-99, 1)])
def test_a_small_code_beside_a_long_tail_is_questioned(code, count):
    flow = np.random.default_rng(0).lognormal(3, 1.3, 10_000).round(2)
    (caution,) = question_codes(np.r_[flow, [code] * count])
    assert f"--missing {code} " in caution


@pytest.mark.parametrize("count", [3, 30, 1000])
def test_zeros_cut_off_from_a_long_record_are_questioned(count):
    sea = np.random.default_rng(0).normal(14, 2, 15_000).round(1)
    (caution,) = question_codes(np.r_[sea, np.zeros(count)])
    assert "--missing 0 " in caution


def test_the_ends_of_a_gauge_become_limits(read):
    record = read("x\n1\n5\n9\n2\n", ceiling=9, floor=2)
    assert (record.values.tolist(), record.censored.tolist()) == ([2, 5, 9, 2], [-1, 0, 1, -1])
    with pytest.raises(ValueError, match="below the ceiling"):
        read("x\n1\n", ceiling=1, floor=2)


def test_a_trace_is_zero_unless_it_is_called_missing(read):
    text = "year,rain\n1990,T\n1991,2.5\n1992,4\n1993,1\n1994,T\n"
    assert read(text).values.tolist() == [0, 2.5, 4, 1, 0]
    assert read(text, missing="T").n_missing == 2


@pytest.mark.parametrize("kind", DRAWS)
def test_sound_records_are_seldom_questioned(kind):
    rng = np.random.default_rng(0)
    alarms = [bool(question_codes(DRAWS[kind](rng, n))) for n in [30, 100, 1000] * 70]
    assert np.mean(alarms) < 0.02


@pytest.mark.parametrize("cell", [",>2000", ",> 2000", ",≥2000", ",2000+", ">,2000"])
def test_a_limit_is_kept_and_marked(read, cell):
    with pytest.warns(UserWarning, match="at (least|most)") as caught:
        record = read(f"year,sign,x\n1990,,5\n1991,{cell}\n1992,,<0.5\n1993,,7E\n")
    assert (record.values.tolist(), record.censored.tolist()) == ([5, 2000, 0.5, 7], [0, 1, -1, 0])
    assert len(caught) == 2 and "--missing" not in str(caught[0].message)


@pytest.mark.parametrize("cell", [">LOD", "TNTC", "too many", "over 500"])
def test_a_value_too_high_to_measure_is_never_advised_away(read, cell):
    text = f"year,x\n1990,5\n1991,{cell}\n1992,7\n"
    with pytest.raises(ValueError, match="too high to measure") as error:
        read(text)
    assert "missing" not in str(error.value)
    with pytest.warns(UserWarning, match="drops the highest"):
        read(text, missing=cell)


@pytest.mark.filterwarnings("ignore:.*limits")
@pytest.mark.parametrize(("how", "side"), [("max", 1), ("mean", 1), ("min", 0)])
def test_a_limit_among_repeats(read, how, side):
    assert read("year,x\n1990,5\n1990,>20\n1991,3\n", repeats=how).censored.tolist() == [side, 0]
