"""How a running graph stands, for a progress display."""

from collections.abc import Callable
from dataclasses import dataclass

UPDATE_NS = 100_000_000
HANG_LIMIT = 5.0
"""How long a node may be silent, as in one call of an operator, before it is taken to hang [s]."""


@dataclass(frozen=True)
class Update:
    """Given to a watcher about ten times a second."""

    time: float | None
    """The run's time [s], or None until the first step."""
    notices: tuple[str, ...] = ()
    """What the nodes have had to say to the user since the last update."""
    starting: tuple[str, ...] = ()
    """The nodes that the others wait for."""
    compiling: bool = False
    """One of them is compiling its kernels, as on the first run."""


Watcher = Callable[[Update], None]
