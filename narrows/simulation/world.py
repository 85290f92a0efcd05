"""The physics: an A1 that is driven by motor torque and nothing else, a floor and the obstacles."""

import math
import weakref
from typing import Any

import numpy as np

from narrows.messages import MotorCommand, Truth
from narrows.params import Params
from narrows.robot.kinematics import Robot, rotation_of
from narrows.robot.urdf import FEET, JOINTS, for_all_legs
from narrows.scene.model import Cylinder, Obstacle, Scene
from narrows.simulation.engines.bullet import physics_urdf
from narrows.simulation.engines.bullet import pybullet as pb
from narrows.simulation.obstacles import ObstacleTable
from narrows.support.arrays import Array

# Every body slows each step, so obstacles exist in PyBullet only near the robot. All in metres.
_REACH = 0.6
_SOLID_WITHIN = 1.2
_REFRESH_AFTER = 0.2
_DAMPING = {"linearDamping": 0, "angularDamping": 0}


class World:
    """The robot starts lying at the scene's start. The attributes hold the truth after the last step."""

    position_in_world: Array
    orientation_xyzw: Array
    world_from_base: Array
    velocity_in_world: Array
    angular_velocity_in_world: Array
    joint_angles: Array
    joint_velocities: Array

    def __init__(self, scene: Scene, params: Params) -> None:
        self.scene, self.params = scene, params
        self.time_step = params.timing.sensors.period
        self.steps = 0
        self.table = ObstacleTable(scene.obstacles)
        self.kinematics = Robot(params.robot)
        self.torques = np.zeros(12)
        self.foot_forces = np.zeros(4)
        self._touching: str | None = None
        self._clearance: float | None = None

        self._client: dict[str, Any] = {"physicsClientId": pb.connect(pb.DIRECT)}
        weakref.finalize(self, pb.disconnect, **self._client)
        pb.setGravity(0, 0, -9.81, **self._client)
        pb.setPhysicsEngineParameter(fixedTimeStep=self.time_step, deterministicOverlappingPairs=1, **self._client)
        self._floor = pb.createMultiBody(0, pb.createCollisionShape(pb.GEOM_PLANE, **self._client), **self._client)
        pb.changeDynamics(self._floor, -1, lateralFriction=1.0, **self._client)
        self._load_robot()
        self._bodies: dict[int, int] = {}
        self._shapes: dict[int, int] = {}
        self._refreshed_at = np.full(3, math.inf)
        self._observe()

    @property
    def time(self) -> float:
        """Simulated time [s]."""
        return self.steps * self.time_step

    @property
    def heading(self) -> float:
        """Yaw of the base [rad]."""
        return math.atan2(self.world_from_base[1, 0], self.world_from_base[0, 0])

    def step(self, command: MotorCommand) -> None:
        """Advance one time step under the motors' own PD law."""
        limit = self.params.robot.max_torque
        torques = (
            command.torques
            + command.kp * (command.joint_angles - self.joint_angles)
            + command.kd * (command.joint_velocities - self.joint_velocities)
        )
        self.torques = np.minimum(np.maximum(torques, -limit), limit)
        forces = self.torques.tolist()
        pb.setJointMotorControlArray(self._robot, self._joints, pb.TORQUE_CONTROL, forces=forces, **self._client)
        for push in self.params.simulation.pushes:
            if push.time <= self.time < push.time + push.duration:
                pb.applyExternalForce(self._robot, -1, push.force, (0, 0, 0), pb.LINK_FRAME, **self._client)
        pb.stepSimulation(**self._client)
        self.steps += 1
        self._observe()

    def touching(self) -> str | None:
        """The name of a link that touched an obstacle in the last step, if any did."""
        return self._touching

    def clearance(self) -> float:
        """Least distance from any link to any obstacle [m]; infinite if the scene has none."""
        if self._clearance is None:
            self._clearance = math.inf
            for index, bound in self._by_distance:
                if bound - _REFRESH_AFTER - _REACH > self._clearance:
                    break
                reach = min(self._clearance, 1e3)
                for point in pb.getClosestPoints(self._robot, self._bodies[index], reach, **self._client):
                    self._clearance = min(self._clearance, point[8])
        return self._clearance

    def truth(self) -> Truth:
        """The true state, for the recorder and the viewer."""
        return Truth(
            stamp=self.time,
            position_in_world=self.position_in_world,
            orientation_xyzw=self.orientation_xyzw,
            velocity_in_world=self.velocity_in_world,
            joint_angles=self.joint_angles,
            clearance=self.clearance(),
        )

    def _load_robot(self) -> None:
        robot, simulation = self.params.robot, self.params.simulation
        lying = np.array(for_all_legs(robot.lying))
        height = robot.foot_radius - self.kinematics.leg_points(self.kinematics.upright(lying))[:, 2, 2].min()
        self.lying_height = float(height)
        x, y, yaw = self.scene.start
        self._robot = pb.loadURDF(
            str(physics_urdf(robot)),
            (x, y, height),
            pb.getQuaternionFromEuler((0, 0, yaw)),
            flags=pb.URDF_USE_INERTIA_FROM_FILE,
            **self._client,
        )
        count = pb.getNumJoints(self._robot, **self._client)
        infos = [pb.getJointInfo(self._robot, index, **self._client) for index in range(count)]
        self._link_names = {-1: "trunk"} | {info[0]: info[12].decode() for info in infos}
        self._joints = [next(info[0] for info in infos if info[1].decode() == name) for name in JOINTS]
        self._feet = {index: FEET.index(name) for index, name in self._link_names.items() if name in FEET}
        for link in self._link_names:  # in one call with the damping, friction would go to the trunk alone
            pb.changeDynamics(self._robot, link, lateralFriction=simulation.friction, **self._client)
        pb.changeDynamics(self._robot, -1, **_DAMPING, **self._client)
        for joint, angle in zip(self._joints, lying, strict=True):
            pb.resetJointState(self._robot, joint, angle, **self._client)
        pb.setJointMotorControlArray(self._robot, self._joints, pb.VELOCITY_CONTROL, forces=[0] * 12, **self._client)
        pb.changeDynamics(self._robot, -1, maxJointVelocity=robot.max_joint_speed, **self._client)

        mass, _, inertia, center_in_base = pb.getDynamicsInfo(self._robot, -1, **self._client)[:4]
        if simulation.payload:
            growth = 1 + simulation.payload / mass
            inertia = [moment * growth for moment in inertia]
            pb.changeDynamics(self._robot, -1, mass=mass * growth, localInertiaDiagonal=inertia, **self._client)
        self._center_in_base = np.array(center_in_base)
        self._inertial_to_base = pb.invertTransform(*pb.getDynamicsInfo(self._robot, -1, **self._client)[3:5])

    def _observe(self) -> None:
        """Read the state. PyBullet reports the trunk's inertial frame, which is not the base's."""
        center, axes = pb.getBasePositionAndOrientation(self._robot, **self._client)
        orientation = np.array(pb.multiplyTransforms((0, 0, 0), axes, *self._inertial_to_base)[1])
        self.orientation_xyzw = orientation / math.sqrt(orientation @ orientation)
        self.world_from_base = rotation_of(self.orientation_xyzw)
        lever = self.world_from_base @ self._center_in_base
        (vx, vy, vz), (wx, wy, wz) = pb.getBaseVelocity(self._robot, **self._client)
        rx, ry, rz = lever.tolist()
        self.position_in_world = np.array(center) - lever
        self.velocity_in_world = np.array([vx - wy * rz + wz * ry, vy - wz * rx + wx * rz, vz - wx * ry + wy * rx])
        self.angular_velocity_in_world = np.array([wx, wy, wz])
        joints = pb.getJointStates(self._robot, self._joints, **self._client)
        self.joint_angles = np.array([joint[0] for joint in joints])
        self.joint_velocities = np.array([joint[1] for joint in joints])

        self.foot_forces, self._touching, self._clearance = np.zeros(4), None, None
        self.trunk_on_floor = False
        for contact in pb.getContactPoints(self._robot, **self._client):
            other, link, distance, force = contact[2], contact[3], contact[8], contact[9]
            if other != self._floor:
                if distance <= 0 or force > 0:
                    self._touching = self._link_names[link]
            elif link in self._feet:
                self.foot_forces[self._feet[link]] += force
            elif link == -1 and force > 0:
                self.trunk_on_floor = True
        if math.dist(self.position_in_world, self._refreshed_at) > _REFRESH_AFTER:
            self._refresh_obstacles()

    def _refresh_obstacles(self) -> None:
        self._refreshed_at = self.position_in_world
        bounds = self.table.distances(self.position_in_world)
        near = np.flatnonzero(bounds < bounds.min(initial=math.inf) + _SOLID_WITHIN)
        self._by_distance = sorted(((int(index), float(bounds[index])) for index in near), key=lambda item: item[1])
        for index in sorted(self._bodies.keys() - set(near)):
            pb.removeBody(self._bodies.pop(index), **self._client)
        for index, _ in self._by_distance:
            if index not in self._bodies:
                center = (self.table.lower[index] + self.table.upper[index]) / 2
                if index not in self._shapes:
                    self._shapes[index] = self._shape(self.scene.obstacles[index], center)
                self._bodies[index] = pb.createMultiBody(
                    0, self._shapes[index], basePosition=center, useMaximalCoordinates=True, **self._client
                )

    def _shape(self, obstacle: Obstacle, center: Array) -> int:
        height = obstacle.top - obstacle.bottom
        if isinstance(obstacle, Cylinder):
            return pb.createCollisionShape(pb.GEOM_CYLINDER, radius=obstacle.radius, height=height, **self._client)
        corners = [[x, y, z] for x, y in obstacle.vertices - center[:2] for z in (-height / 2, height / 2)]
        return pb.createCollisionShape(pb.GEOM_MESH, vertices=corners, **self._client)
