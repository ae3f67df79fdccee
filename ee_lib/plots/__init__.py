"""Plots in the book's style. Each takes ``ax=None`` and returns the matplotlib axes it drew on."""

from .orbits import attractor, series
from .style import colour, species_name, use_style
from .sweeps import bifurcation, blow_up, statistic
from .tails import diagnose, return_levels, threshold_stability

__all__ = [
    "attractor",
    "bifurcation",
    "blow_up",
    "colour",
    "diagnose",
    "return_levels",
    "series",
    "species_name",
    "statistic",
    "threshold_stability",
    "use_style",
]
