"""What a student's assignment imports."""

from .checking import check
from .guesses import check_computed
from .personal import parameters

__all__ = ["check", "check_computed", "parameters"]
