"""One scene of `generated-mixed`: its robot and rig, its layout, and a fault that passes."""

import functools
import math
from dataclasses import dataclass
from itertools import pairwise
from random import Random

from narrows.evaluation.sweep.generated.drawing import Drawn, Entry, Given, Point, place
from narrows.evaluation.sweep.generated.mixed.approach import draw_approach
from narrows.evaluation.sweep.generated.mixed.body import Body, body_of
from narrows.evaluation.sweep.generated.mixed.rooms import STANDOFF, draw_rooms
from narrows.evaluation.sweep.generated.mixed.witness import Knot, Witness
from narrows.params import Params
from narrows.params.rigs import RIGS, read_rig
from narrows.params.simulation import LEG_FAULTS
from narrows.robot.fitting.choice import robot_overrides

ROBOTS = ("a1", "a1", "a1x1.25", "a1x1.5")
_WITH_MOVERS, _WITH_FAULT, _WITH_GOAL_YAW = 0.8, 0.6, 0.5
_PASSING_FAULTS = (
    *("tracking_frozen", "tracking_jump", "tracking_nan", "camera_blind", "camera_frozen"),
    *("foot_offset", "foot_dead", "nmpc_stall", "planner_stall"),
)
"""A creep and a wrong scale are left out: the error that they make before they can be noticed stays."""
_FAULT_DURATION = (0.5, 1.5)
"""With `estimator.tracking_recovery`, it is still within `mission.patience` [s]."""
_TIME_LIMIT, _AFTERMATH, _TOLERANCE, _SHIFT = 90.0, 15.0, 0.1, (-4.0, 4.0)


def draw_mixed(random: Random, given: Given) -> Drawn:
    """A scene for the robot and the rig that are `given`, or else for ones that are drawn."""
    return draw_with_witness(random, given)[0]


def draw_with_witness(random: Random, given: Given) -> tuple[Drawn, list[Knot]]:
    """The scene, and the timed path that solves it, without the pause for its fault."""
    choices = random.choice(ROBOTS), random.choice(list(RIGS))
    robot, sensors = None if given.has_robot else choices[0], None if given.has_rig else choices[1]
    body = body_of(_equipped(given, robot, sensors))
    time_limit = math.ceil(_TIME_LIMIT * math.sqrt(max(body.size, 1.0)))
    approach = draw_approach(random, body, time_limit + _AFTERMATH) if random.random() < _WITH_MOVERS else None
    if approach:
        witness, clear_time = approach.witness, approach.clear_time
        obstacles = approach.entries + draw_rooms(random, body, witness, approach.facade, 1)
    else:
        witness, clear_time = Witness(body, (body.size * STANDOFF, 0.0), random.uniform(-math.pi, math.pi)), 0.0
        obstacles = draw_rooms(random, body, witness, None, 2)
    if has_yaw := random.random() < _WITH_GOAL_YAW:
        witness.turn_to(random.uniform(-math.pi, math.pi))
    faults = _draw_faults(random, body, witness, clear_time, bool(approach and approach.from_behind))
    faults = [it for it in faults if not (given.params.locomotion.is_kinematic and it["kind"] in LEG_FAULTS)]

    frame = _Frame(
        (random.uniform(*_SHIFT), random.uniform(*_SHIFT)), random.uniform(0, math.tau), random.choice((-1, 1))
    )
    knots = [Knot(it.time, *frame.point((it.x, it.y)), frame.yaw(it.yaw), it.top) for it in witness.knots]
    start, goal = (place(it.x, it.y, math.remainder(math.degrees(it.yaw), 360)) for it in (knots[0], knots[-1]))
    content = {
        "start": start,
        "goals": [goal if has_yaw else {"x": goal["x"], "y": goal["y"]}],
        "time_limit": time_limit,
        "goal_tolerance": round(_TOLERANCE * max(body.size, 1.0), 4),
        "obstacles": [frame.entry(entry) for entry in obstacles],
    }
    return Drawn(content | ({"simulation": {"faults": faults}} if faults else {}), robot, sensors), knots


def _equipped(given: Given, robot: str | None, sensors: str | None) -> Params:
    params = _with_robot(robot) if robot else given.params
    return params.updated({"rig": read_rig(sensors) if sensors else given.params.rig.model_dump()})


@functools.cache
def _with_robot(name: str) -> Params:
    return Params().updated(robot_overrides(name))


def _draw_faults(random: Random, body: Body, witness: Witness, clear_time: float, from_behind: bool) -> list[Entry]:
    """One fault or none, while the robot still walks.

    A fault may stop the robot wherever it is, so it waits until the movers have gone. Only that of a camera astern
    which has nothing to see coming may fall at any time.
    """
    if random.random() >= _WITH_FAULT:
        return []
    knots = witness.knots
    length = sum(math.dist((a.x, a.y), (b.x, b.y)) for a, b in pairwise(knots))
    departure = knots[1].time
    arrival = departure + length / body.speed
    spare = body.cameras_astern if body.cameras_ahead and not from_behind else ()
    options: list[tuple[str, str | None]] = [
        (kind, None) for kind in _PASSING_FAULTS if not kind.startswith("camera") and clear_time < arrival
    ]
    for name in body.sensors:
        if name in spare or clear_time < arrival:
            options += [(kind, name) for kind in _PASSING_FAULTS if kind.startswith("camera")]
    if not options:
        return []
    kind, sensor = random.choice(options)
    time = random.uniform(departure if sensor in spare else max(departure, clear_time), arrival)
    fault = {"time": round(time, 2), "kind": kind, "duration": round(random.uniform(*_FAULT_DURATION), 2)}
    return [fault | {"sensor": sensor} if sensor else fault]


@dataclass(frozen=True)
class _Frame:
    """Mirrors a layout if `hand` is -1, turns it and shifts it, so that no wall lines up with the map's cells."""

    shift: Point
    turn: float
    hand: int

    def point(self, point: Point) -> Point:
        x, y, cos, sin = point[0], self.hand * point[1], math.cos(self.turn), math.sin(self.turn)
        return round(self.shift[0] + cos * x - sin * y, 4), round(self.shift[1] + sin * x + cos * y, 4)

    def yaw(self, yaw: float) -> float:
        return self.turn + self.hand * yaw

    def entry(self, entry: Entry) -> Entry:
        ((kind, shape),) = entry.items()
        shape = shape | {"center": list(self.point(shape["center"]))}
        if "yaw_deg" in shape:
            shape["yaw_deg"] = round(math.remainder(math.degrees(self.yaw(math.radians(shape["yaw_deg"]))), 360), 4)
        if "moves" in shape:
            shape["moves"] = shape["moves"] | {"through": [list(self.point(it)) for it in shape["moves"]["through"]]}
        return {kind: shape}
