"""One typed, validated tree of parameters, with one set of defaults."""

from narrows.params.timing import Timing
from narrows.params.tree import PRESETS, Params

__all__ = ["PRESETS", "Params", "Timing"]
