"""How often the report finds a trend or a season in steady, autocorrelated records.

``python -m benchmarks.false_alarms [RECORDS]``. The stated rates are 5% and 1%.
"""

import sys

import numpy as np
from scipy.signal import lfilter

from ee_lib.report.patterns import SEASON_LEVEL, TREND_LEVEL, find_season, find_trend, scores

# Values a year, years, the correlation of neighbours, and the noise that is added to each value.
RECORDS = {
    "60 years, independent": (1, 60, 0, 0),
    "60 years, correlation 0.7": (1, 60, 0.7, 0),
    "25 years, correlation 0.5": (1, 25, 0.5, 0),
    "30 years of months, correlation 0.8": (12, 30, 0.8, 0),
    "3 years of days, correlation 0.95": (365, 3, 0.95, 0),
    "20 years of days, correlation 0.99, with noise": (365, 20, 0.99, 1),
}


def main(count: int) -> None:
    rng = np.random.default_rng(0)
    print("| Record | Trend found | Season found |\n|---|--:|--:|")
    for name, (per, length, memory, noise) in RECORDS.items():
        years = 1950 + np.arange(per * length) / per
        trends = seasons = 0
        for _ in range(count):
            kicks = rng.normal(0, np.sqrt(1 - memory**2), len(years) + 1000)
            values = lfilter([1], [1, -memory], kicks)[1000:] + noise * rng.normal(size=len(years))
            score = scores(values, favour_tail=per > 1)
            trends += find_trend(values, score, years, per > 1).p_value < TREND_LEVEL
            seasons += per > 1 and find_season(score, years).p_value < SEASON_LEVEL
        season = f"{seasons / count:.1%}" if per > 1 else ""
        print(f"| {name} | {trends / count:.1%} | {season} |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1000)
