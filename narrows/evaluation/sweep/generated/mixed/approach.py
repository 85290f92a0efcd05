"""The way to the rooms, on which the robot meets movers. It ends in front of their passage, which is at the origin.

Each mover is timed to strike a robot that walks straight on at its cruise speed. The witness does so too, until it
has had the mover in sight for long enough to answer it.
"""

import math
from dataclasses import dataclass, replace
from random import Random

from narrows.evaluation.sweep.generated.drawing import WALL, Entry
from narrows.evaluation.sweep.generated.mixed.body import Body
from narrows.evaluation.sweep.generated.mixed.movers import Mover, draw_mover
from narrows.evaluation.sweep.generated.mixed.rooms import STANDOFF, Span, wall
from narrows.evaluation.sweep.generated.mixed.witness import Witness

_CORRIDOR, _BEYOND = (2.5, 3.2), 1.5  # from the start to the passage, and how far the walls run on at each end [m]
_STRIP_SLACK = (0.0, 0.15)  # on each side of a robot that lets a mover pass, beyond the berth [m]
_OFF_LANE = (0.0, 0.25)  # of the start, away from the passage [m]
_MEETING = (0.4, 0.85)  # as a share of the corridor
_OVERTAKING = (0.25, 0.6)  # a person's speed over the robot's [m/s]
_FOLLOWER = (1.2, 2.5)  # behind the first person [m]
_LANES, _LATENESS, _WAITING_SLACK = (1, 2), (0.0, 1.5), (0.0, 0.3)
_SWERVE = math.tan(math.radians(40))  # sideways over forward, which keeps the way in a camera's view
_TRIES = 100
_YARD = 1.5  # the least half width of the rooms' facade [m]


@dataclass(frozen=True)
class Approach:
    """`facade` is the span along y that the rooms' first wall must cover [m]."""

    entries: list[Entry]
    witness: Witness
    facade: Span
    clear_time: float
    """From then on, every mover has left all the ground between the start and the rooms [s]."""
    from_behind: bool = False


def draw_approach(random: Random, body: Body, duration: float) -> Approach | None:
    """Movers that the robot can see coming and avoid, if there are any. They go on for `duration` [s]."""
    ways = _encounters(body)
    for way, kind in random.sample(ways, len(ways)):
        if way == "crossing":
            return _draw_yard(random, body, kind, duration)
        if approach := _draw_corridor(random, body, kind, way == "overtaking", duration):
            return approach
    return None


def _encounters(body: Body) -> list[tuple[str, str]]:
    """Each way in which the rig can see a kind of mover coming. A lidar takes a cleaner for the floor."""
    ways = {
        ("oncoming", "person"): body.cameras_ahead or body.sees_all_round,
        ("oncoming", "trolley"): body.cameras_ahead or body.sees_all_round,
        ("oncoming", "cleaner"): body.cameras_ahead,
        ("overtaking", "person"): body.cameras_astern or body.sees_all_round,
        ("crossing", "person"): body.sees_all_round,
        ("crossing", "trolley"): body.sees_all_round,
    }
    return [way for way, is_seen in ways.items() if is_seen]


def _draw_corridor(random: Random, body: Body, kind: str, overtaking: bool, duration: float) -> Approach | None:
    """A corridor along y. Movers use its middle, and on each side there is room to let them pass.

    None if the robot is too large or too quick to get out of the way of such a mover once it has seen it.
    """
    berth, sense = 2 * body.margin, 1 if overtaking else -1
    for _ in range(_TRIES):
        mover, length = draw_mover(random, kind), max(body.size, 1.0) * random.uniform(*_CORRIDOR)
        if overtaking:
            mover = replace(mover, speed=body.speed + random.uniform(*_OVERTAKING))
        aside = mover.width / 2 + berth + body.half_width
        half = aside + body.half_width + berth + body.size * random.uniform(*_STRIP_SLACK)
        x, meeting = -half - random.uniform(*_OFF_LANE), length * random.uniform(*_MEETING)
        witness = Witness(body, (x, -length), math.pi / 2)
        departure, closing = witness.now.time, abs(body.speed - sense * mover.speed)
        meeting_time = departure + meeting / body.speed
        answer_time = max(departure, meeting_time - mover.sight / closing) + mover.notice
        answer_y, step = -length + body.speed * (answer_time - departure), x + half + aside
        witness.step_to((x, answer_y))
        witness.step_to((x - step, answer_y + step / _SWERVE))
        apart = sense * (witness.now.y - (meeting - length) - sense * mover.speed * (witness.now.time - meeting_time))
        if apart >= mover.length / 2 + (body.tail if overtaking else body.nose) + berth:
            break
    else:
        return None
    times = _with_follower(random, mover, meeting_time)
    entries = [mover.entry((-half, meeting - length), sense * math.pi / 2, time, duration) for time in times]

    def time_past(y: float) -> float:
        return times[-1] + (sense * (y - meeting + length) + mover.length / 2 + body.radius + berth) / mover.speed

    rejoin_y = max(witness.now.y, -aside / _SWERVE)
    witness.step_to((witness.now.x, rejoin_y))
    witness.wait_until(time_past(0.0 if overtaking else rejoin_y))
    witness.step_to((-half, 0.0))
    walls, facade = _hall(body, entries, -2 * half, (-length - body.size * _BEYOND, body.size * _BEYOND))
    entries += walls
    return Approach(entries, witness, facade, time_past(0.0 if overtaking else -length), overtaking)


def _draw_yard(random: Random, body: Body, kind: str, duration: float) -> Approach:
    """Open ground that movers cross in lanes along y, with room to wait before each. People use any second lane."""
    berth = 2 * body.margin
    movers = [draw_mover(random, it) for it in (kind, "person")[: random.randint(*_LANES)]]
    lanes, edge = list[float](), body.speed * max(mover.notice for mover in movers) - body.tail - berth
    for mover in movers:  # the lanes are measured from the start
        edge += body.tail + body.nose + 2 * berth + body.size * random.uniform(*_WAITING_SLACK) + mover.width
        lanes.append(edge - mover.width / 2)
    length = edge + body.radius + berth + body.size * STANDOFF
    witness = Witness(body, (-length, 0.0), 0.0)
    entries, departure, clear_time = list[Entry](), witness.now.time, 0.0
    for number, (mover, lane) in enumerate(zip(movers, lanes, strict=True)):
        meeting_time = departure + lane / body.speed + number * random.uniform(*_LATENESS)
        times, heading = _with_follower(random, mover, meeting_time), random.choice((-1, 1)) * math.pi / 2
        entries += [mover.entry((lane - length, 0.0), heading, time, duration) for time in times]
        witness.step_to((lane - length - mover.width / 2 - berth - body.nose, 0.0))
        witness.wait_until(times[-1] + (mover.length / 2 + body.half_width + berth) / mover.speed)
        clear_time = max(clear_time, times[-1] + (mover.length / 2 + body.size * _YARD) / mover.speed)
    witness.step_to((-body.size * STANDOFF, 0.0))
    walls, facade = _hall(body, entries, -length - body.size * _BEYOND, (-body.size * _YARD, body.size * _YARD))
    return Approach(entries + walls, witness, facade, clear_time)


def _hall(body: Body, movers: list[Entry], back: float, least: Span) -> tuple[list[Entry], Span]:
    """Three walls from x = `back` to the rooms' facade, and their span along y [m].

    They hold the `least` span and every mover's first place. In the open, a robot that first tried to walk round the
    rooms would drift further than the goal allows. The movers leave through a wall once they have passed.
    """
    firsts = [shape["center"][1] for entry in movers for shape in entry.values()]
    low, high = min(least[0], min(firsts) - 1), max(least[1], max(firsts) + 1)
    ends = [wall(body, (back, 0.0), span) for span in ((low - WALL, low), (high, high + WALL))]
    return [wall(body, (back - WALL, back), (low - WALL, high + WALL)), *ends], (low - WALL, high + WALL)


def _with_follower(random: Random, mover: Mover, time: float) -> list[float]:
    """When a mover passes a place, and when the one passes who follows every other person [s]."""
    follows = mover.kind == "person" and random.random() < 0.5
    return [time, time + random.uniform(*_FOLLOWER) / mover.speed] if follows else [time]
