"""The array type of every signature. Shapes and units are given in docstrings."""

from typing import Any

import numpy as np

Array = np.ndarray[Any, np.dtype[Any]]
Single = np.float32
"""A number of a kernel that computes in single precision, of which a vector instruction takes twice as many."""
