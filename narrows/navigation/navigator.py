"""Navigation in one place: the costmap, the route, the local planner, and a recovery whenever progress stalls."""

import math

import numpy as np

from narrows.localisation.localiser import Localiser
from narrows.messages import Action, Blockage, Goal, Grid, Health, Path, PriorMap, State, Tracks
from narrows.navigation.costmap.costmap import Costmap
from narrows.navigation.costmap.footprint import footprint_of, rim_of
from narrows.navigation.costmap.prior import opened
from narrows.navigation.costmap.sight import Sight
from narrows.navigation.costmap.space import Space
from narrows.navigation.driving import Driving
from narrows.navigation.local.objectives import FollowRoute, FollowVelocity, HoldPlace
from narrows.navigation.local.planner import LocalPlanner
from narrows.navigation.local.steps import Situation
from narrows.navigation.paths import lengths, resample
from narrows.navigation.progress import ProgressMonitor
from narrows.navigation.recovery import Recovery, next_recovery
from narrows.navigation.route.router import Attempt, Router, margins
from narrows.navigation.speed import as_path, cruising
from narrows.params import Params
from narrows.perception.seen import free_at_start
from narrows.perception.views import AXIS_X, AXIS_Y, views_of
from narrows.robot.envelope import envelope_of
from narrows.support.angles import compose, planar_rotation, pose_distance, wrap
from narrows.support.arrays import Array


class Navigator:
    """Give it the user's map, each new grid and the robot's first state, and call `plan` at the planner's rate."""

    def __init__(self, params: Params) -> None:
        self._params, self._envelope = params, (envelope := envelope_of(params))
        self.costmap, self._local = Costmap(params, envelope), LocalPlanner(params, envelope)
        self._router, self._monitor = Router(params, envelope, self.costmap), ProgressMonitor(envelope.width / 8)
        self._driving = Driving(params, self._local)
        views = [views_of(params.robot, [sensor]) for sensor in params.sensors]
        self._views, self._viewers = np.concatenate(views), np.repeat(np.arange(len(views)), [*map(len, views)])
        self._margin = margins(params, envelope)[0]
        self._prior: PriorMap | None = None
        self._localiser: Localiser | None = None
        self._home: Array | None = None
        self._goal_number, self._now, self._is_up, self._has_begun = -1, 0.0, False, False
        self.work = 0.0
        """What the last call's searches would take on a robot's computer [s]. It is counted, so it always repeats."""

    @property
    def prior_from_world(self) -> Array:
        """(3,) pose of the world frame in the user's map, in which goals are given."""
        return self._localiser.prior_from_world if self._localiser else np.zeros(3)

    def begin(self, state: State) -> None:
        """Note where the robot starts, unless that is known. The sensors cannot see the floor that it stands on."""
        if self._has_begun:
            return
        start, self._router.start, self._has_begun = state.pose, state.pose, True
        self.costmap.assume_seen(free_at_start(self._params, self._envelope, start))
        if self._prior:
            self.set_prior(self._prior)

    def set_prior(self, prior: PriorMap) -> None:
        """Take in the user's map and keep-outs."""
        start, is_localised = self._router.start, self._params.planner.localise and prior.cells.size
        self._prior = opened(prior, start, self._envelope) if self._has_begun else prior
        if self._has_begun:
            self._localiser = Localiser(prior, self._params.estimator.drift) if is_localised else None
            self.costmap.follow(start[:2], self._prior, self.prior_from_world)
            self._router.set_prior(self._prior, self._situation(start, np.zeros((0, 6)), frozenset()).space)

    def update(self, now: float, grid: Grid) -> None:
        """Localise with a new grid, and add it to the costmap."""
        if self._localiser:
            self._localiser.update(now, grid)
        self.costmap.follow(grid.base_position, self._prior, self.prior_from_world)
        self.costmap.update(grid)

    def idle(self) -> Path:
        """The path of a robot that has nowhere to go."""
        self.work = 0.0
        return self._stamped(Path())

    def plan(
        self, now: float, state: State, goal: Goal, tracks: Tracks | None = None, health: Health | None = None
    ) -> Path:
        """The path to follow from here. Without `health`, it never asks to be walked during a fault."""
        pose, elapsed, self._now, self.work = state.pose, now - self._now, now, 0.0
        envelope, failed = self._envelope, health.failed_sensors if health else frozenset[int]()
        self._is_up = state.position_in_world[2] > 0.9 * (envelope.lowest if self._is_up else envelope.standing)
        if goal.number != self._goal_number:
            self._goal_number = goal.number
            self._router.restart()
            self._monitor.restart()
        velocity = np.nan_to_num(goal.velocity)
        is_at_rest = goal.is_driven and FollowVelocity(velocity, pose[2], envelope).speed < envelope.dead_band
        holds = bool(failed) or goal.action == Action.STAND or is_at_rest
        target = pose if holds or goal.is_driven else self._router.target(goal, pose, self.prior_from_world)
        reach = self._params.steering.look_ahead
        self.costmap.cover(np.array([pose[:2] - reach, pose[:2] + reach, target[:2]]))
        self.costmap.stand_on(pose)
        situation = self._situation(pose, self._movers(now, tracks), failed)
        if holds:
            path = self._hold(now, state, goal.speed, situation)
            path = path.replace(blockage=Blockage.FAULT, blocked_at=pose[:2]) if failed else path
        elif goal.is_driven:
            path, self._home = self._driving.plan(now, state, velocity, situation), None
        else:
            path = self._pursue(now, state, goal.replace(pose=target), situation)
            if self._is_up and not (health and health.stopping):
                self._recover(pose, path, elapsed)
        place = compose(self.prior_from_world, np.append(path.blocked_at, 0.0))[:2]
        return self._stamped(path.replace(blocked_at=place, evading=health is not None and path.yielding))

    def _pursue(self, now: float, state: State, goal: Goal, situation: Situation) -> Path:
        """Follow the route to a goal in the world. With none, stand. The path says what holds the robot, or would."""
        router, roomy = self._router, situation.space._replace(comfort=self._params.planner.comfort)
        route, space = router.route(now, roomy, state.pose, goal, self.prior_from_world)
        if len(route):
            path = self._follow(now, state, route, goal.speed, situation._replace(space=space))
            # The barrier holds a robot at unseen space even if its route takes no account of that.
            sight = roomy.sight if self._params.guards_unseen and not len(space.sight.rim) else space.sight
            blockage, place = _what_holds(space._replace(sight=sight, comfort=self._params.steering.comfort), route)
            if blockage == Blockage.UNSEEN or not path.blockage:
                path = path.replace(blockage=blockage, blocked_at=place)
        else:
            path = self._hold(now, state, goal.speed, situation).replace(cost_to_go=0.0)
        self.work = router.work
        if not router.closure:
            return path
        (blockage, place), is_yielding = router.closure, path.yielding or router.closure[0] == Blockage.PERSON
        return path.replace(no_route=True, blockage=blockage, blocked_at=place, yielding=is_yielding)

    def _follow(self, now: float, state: State, route: Array, cruise: float, situation: Situation) -> Path:
        """The path along a route."""
        params, envelope, space, along, self._home = self._params, self._envelope, situation.space, lengths(route), None
        is_trusting = len(space.sight.rim) > 0 and self._is_up
        is_creeping = is_trusting and math.dist(state.pose[:2], self._router.start[:2]) < space.sight.trusted[2]
        speed = min(cruise, params.planner.creep_speed) if is_creeping else cruise
        path = as_path(space, route, cruising(route, speed, params.planner), envelope, params.planner)
        wariness = 0.5 ** self._router.tried(state.pose).count(Recovery.PRESS_ON)
        near = route[: np.searchsorted(along, params.traffic.horizon * envelope.fastest.forward) + 1]
        space = space._replace(comfort=params.steering.comfort)
        flow = self.costmap.traffic.flow(_open_part(space, near, envelope.length), envelope.length)
        situation = situation._replace(space=space, floor=space.floor(state.pose), wariness=wariness, flow=flow)
        path = self._local.plan(now, state, FollowRoute(situation, near, path, cruise), situation)
        return path.replace(creeping=is_creeping, cost_to_go=along[-1])

    def _recover(self, pose: Array, path: Path, elapsed: float) -> None:
        """Choose the next recovery, if the robot has long enough made no progress along a route."""
        blockage, response = Blockage(path.blockage), self._envelope.response(self._params.mission.speed)
        stalled = self._monitor.update(pose, path.cost_to_go, elapsed, blockage)
        is_under_way = (path.cost_to_go > self._envelope.width / 3 or blockage == Blockage.UNSEEN) and not path.no_route
        if is_under_way and (recovery := next_recovery(blockage, self._router.tried(pose), stalled / response)):
            self._router.recover(Attempt(recovery, pose, blockage, np.array(path.blocked_at)))
            self._monitor.restart()

    def _hold(self, now: float, state: State, speed: float, situation: Situation) -> Path:
        """Stand; but step aside for what would strike the robot, and then step back."""
        params, space, pose = self._params, situation.space, state.pose
        home = pose if self._home is None else np.append(self._home[:2], pose[2] + wrap(self._home[2] - pose[2]))
        route, path = resample(np.array([pose, home]), space.footprint), Path()
        if pose_distance(pose, home) > 3 * self._envelope.sway:
            path = as_path(space, route, cruising(route, speed / 2, params.planner), self._envelope, params.planner)
        movers = situation.movers if params.traffic.step_aside else situation.movers[:0]
        situation = situation._replace(movers=movers, wariness=0.0)
        path = self._local.plan(now, state, HoldPlace(situation, route, path, speed), situation)
        self._home = home if len(path.poses) or (self._home is not None and len(movers)) else None
        return path.replace(yielding=len(path.poses) > 0)

    def _movers(self, now: float, tracks: Tracks | None) -> Array:
        """Note the tracks in the costmap, and give them as in `Situation`. Old ones say nothing of the present."""
        if not (tracks and self._params.traffic.give_way and now - tracks.stamp < self._params.tracker.coast_time):
            tracks = Tracks(stamp=now)
        centers = tracks.at(np.array([now + self._params.timing.planner.latency]))[0][0]
        movers = np.column_stack([centers, tracks.velocities, tracks.radii, tracks.spreads])
        is_sound = np.isfinite(movers).all(axis=1)
        self.costmap.note(now, tracks.numbers[is_sound], movers[is_sound])
        return self.costmap.traffic.steadied(tracks.numbers[is_sound], movers[is_sound])

    def _situation(self, pose: Array, movers: Array, failed: frozenset[int]) -> Situation:
        """With the usual margin, and the views of the sensors that work."""
        params, envelope, footprint = self._params, self._envelope, footprint_of(self._envelope)
        is_lost = np.isin(self._viewers, list(failed))
        lost, working = self._views[is_lost][:, [AXIS_X, AXIS_Y]], self._views[~is_lost]
        blind = lost[(lost @ working[:, [AXIS_X, AXIS_Y]].T < math.cos(math.pi / 6)).all(axis=1)].copy()
        rim = rim_of(envelope, self._margin) if params.planner.look_first else np.zeros((0, 2))
        x, y, yaw = pose.tolist()
        sight = Sight(rim, self._margin, working, (x, y, yaw, footprint.box, self._margin + 1e-3))
        space = Space(self.costmap.field, footprint, sight, self._margin, params.steering.comfort)
        return Situation(space, envelope, space.floor(pose), movers, params.traffic.berth, 1.0, blind, np.zeros((0, 4)))

    def _stamped(self, path: Path) -> Path:
        """A path outlives three calls, however slowly the planner is set to run, and a search as long as the last."""
        timing = self._params.timing.planner
        lifetime = max(self._params.planner.path_lifetime, 3 * timing.period) + timing.latency + 2 * self.work
        return path.replace(lifetime=lifetime, prior_from_world=self.prior_from_world)


def _open_part(space: Space, route: Array, length: float) -> Array:
    """The first poses of a route, on which the robot may face any way: up to its `length` before a gap or the end."""
    is_open = space.field.distances[space.field.cells(route[:-1, :2])] > length / 2 + space.comfort
    along = lengths(route)
    return route[along < along[np.argmin(np.append(is_open, False))] - length]


def _what_holds(space: Space, route: Array) -> tuple[Blockage, Array]:
    """What lies just ahead on a route, and its (2,) place."""
    ahead = route[: np.searchsorted(lengths(route), space.footprint.width) + 1]
    if (released := space.count_seen(ahead)) < len(ahead):
        rim = route[released, :2] + space.sight.rim @ planar_rotation(route[released, 2]).T
        unseen = rim[space.field.seen[space.field.cells(rim)] == 0]
        return Blockage.UNSEEN, unseen[np.hypot(*(unseen - route[0, :2]).T).argmax()]
    if space.stoops(ahead).any():
        return Blockage.ROOF, ahead[-1, :2]
    return Blockage.TIGHT, compose(ahead[space.rooms(ahead).argmin()], np.array([space.footprint.box[1], 0, 0]))[:2]
