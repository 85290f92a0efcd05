"""Parameters of perception, the planner and the mission."""

from typing import Literal

from narrows.params.base import Section, param


class IngestParams(Section):
    """From depth images and point clouds to obstacle points."""

    max_range: float = param(2.8, "Further readings clear space but mark nothing [m]", gt=0.5, le=3.2)
    inverse_depth_noise: float = param(0.0075, "Depth noise assumed is this times depth² [1/m]", gt=0)
    floor_height: float = param(0.008, "Points below this are floor. What is uncertain of the mount is added [m]", ge=0)
    lowest_obstacle: float = param(0.018, "A camera marks nothing lower, as a real floor may read this high [m]", ge=0)
    floor_slope_deg: float = param(
        0.1, "The floor's band widens with range by this angle, and by the noise [deg]", ge=0, le=20
    )
    cloud_floor_slope_deg: float = param(
        3.5, "The same angle for a point cloud, whose sensor's mount is not learned [deg]", ge=0, le=20
    )
    leg_radius: float = param(0.045, "Points this near a leg's axis are the robot's own [m]", ge=0)


class MapParams(Section):
    """The occupancy map. Log-odds are in tenths."""

    resolution: float = param(0.025, "Edge of a voxel [m]", ge=0.01, le=0.1)
    hit: int = param(9, "Log-odds added by a point", ge=1, le=60)
    miss: int = param(6, "Log-odds taken by a ray that passes", ge=1, le=60)
    limit: int = param(30, "Greatest log-odds", ge=1, le=60)
    registration: bool = param(True, "When a wall is seen again, move what was mapped long before to fit it")
    overhangs: bool = param(True, "Tell what can be crouched under. Otherwise every obstacle is walked round")
    memory: float = param(40.0, "What was seen further than this from the robot, along x or y, is forgotten [m]", ge=35)
    start_radius: float = param(
        0.45, "A robot that cannot look before it moves may creep this far from its start [m]", ge=0
    )


class PolytopeParams(Section):
    """From surface points to convex polygons."""

    radius: float = param(2.0, "Points within this distance of the robot are covered [m]", gt=0)
    cluster_distance: float = param(0.06, "Points this near each other share a cluster [m]", gt=0)
    max_vertices: int = param(15, "Vertices of one polytope", ge=4, le=64)
    tolerance: float = param(0.01, "Depth of free space that a hull may swallow [m]", gt=0)
    unseen: bool = param(True, "Cover the edge of seen space too, so that the barrier keeps the robot out of the rest")


class PlannerParams(Section):
    """The path to the goal."""

    name: Literal["lattice", "dijkstra"] = param("lattice", "The search")
    margin: float = param(0.033, "Least clearance of the outline on a lattice path [m]", gt=0)
    squeeze: float = param(
        0.019, "Where no such path exists, this much of it is given up, at the least speed [m]", ge=0
    )
    comfort: float = param(0.2, "Clearance beyond which more is not preferred [m]", gt=0, le=1)
    sideways_speed: float = param(0.25, "Greatest speed to the side [m/s]", gt=0)
    backward_speed: float = param(0.4, "Greatest speed backward [m/s]", gt=0)
    yaw_rate: float = param(1.2, "Greatest turning rate [rad/s]", gt=0)
    tight_speed: float = param(0.3, "Speed at the least clearance [m/s]", gt=0)
    crouch_speed: float = param(0.3, "Greatest speed in a crouch [m/s]", gt=0)
    speed_per_clearance: float = param(6.0, "Speed gained with further clearance [1/s]", gt=0)
    search_period: float = param(0.5, "Time between searches while the path holds [s]", gt=0)
    path_lifetime: float = param(1.0, "The robot stops if the planner sends no new path for this long [s]", gt=0)
    localise: bool = param(True, "With a prior map, correct the robot's place in it by what the cameras see")
    look_first: bool = param(True, "Never step where the cameras have not looked")
    replan_deviation: float = param(0.1, "Dijkstra replans this far from its path [m]", gt=0)
    sight_clears_prior: bool = param(False, "Walk through a prior map's occupied cells where the sensors see floor")

    @property
    def creep_speed(self) -> float:
        """Into unseen space near the start [m/s]."""
        return 2 / 3 * self.tight_speed


class MissionParams(Section):
    """Handing out goals, and giving up."""

    speed: float = param(0.5, "Cruise speed [m/s]", ge=0.05, le=1.0)
    stall_time: float = param(12.0, "The robot is stuck after this long without progress, for one cause [s]", gt=0)
    patience: float = param(3.0, "How long a fault or a missing route may last [s]", gt=0)
    look_time: float = param(20.0, "A way that is seen to be closed is watched this long, in case it opens [s]", ge=0)
