"""The array type of every signature. Shapes and units are given in docstrings."""

from typing import Any

import numpy as np

Array = np.ndarray[Any, np.dtype[Any]]
