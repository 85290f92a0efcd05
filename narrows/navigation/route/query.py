"""What a route planner is asked, and what both of them offer."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from narrows.navigation.costmap.sight import Disc
from narrows.navigation.costmap.space import Space
from narrows.support.arrays import Array


class Query(NamedTuple):
    """From one (3,) pose to within `tolerance` of another [m], whose yaw may be NaN."""

    space: Space
    start: Array
    goal: Array
    tolerance: float
    blind_cost: float
    """Of each unseen point of the rim: 0 takes no account of what has been seen, and infinity allows none [m]."""


class RoutePlanner(Protocol):
    """It keeps its route from one call to the next."""

    poses: Array
    """(n, 3) what is left of the route. It is empty if there is none, and emptying it asks for a new one."""
    margin: float
    trusted: Disc
    """Those of the space that it was found in."""

    def update(self, now: float, queries: Sequence[Query]) -> float:
        """Keep the route, or find one for the first of the queries that has any.

        Returns what that would take on a robot's computer [s]. It is counted, and not timed, so it always repeats.
        """
