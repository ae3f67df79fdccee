"""What the user asked of the analysis."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Request:
    """One field for each flag of ``ee-lib analyze`` that is not about reading the file."""

    n_sigma: float = 7
    level: float | None = None
    min_gap: float = 0
    threshold: float | None = None
    maxima: bool = False
    minima: bool = False
    block: str | None = None
    year_start: int | None = None
    trend: bool = False
    in_year: float | None = None
    resolution: float | None = None

    @property
    def sign(self) -> int:
        """What to multiply values by, so that the extremes are the high ones."""
        return -1 if self.minima else 1

    @property
    def first_month(self) -> int:
        """The month in which a block of a year begins."""
        return self.year_start or (10 if self.block == "water-year" else 1)
