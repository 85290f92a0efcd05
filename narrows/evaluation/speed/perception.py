"""Ingest and the map beside OctoMap, the tracker, and the polytopes beside Open3D."""

import dataclasses
import importlib
import logging
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from narrows.errors import InputError
from narrows.evaluation.speed.inputs import Figures, milliseconds, recorded, spread
from narrows.messages import FREE, DepthImage, Grid, State
from narrows.params import Params
from narrows.params.rigs import read_rig
from narrows.perception.ingest import Ingest, PoseHistory
from narrows.perception.voxel_map import VoxelMap
from narrows.recording import read_messages
from narrows.robot.mounts import world_from_camera
from narrows.scene import Scene, load_scene
from narrows.support.arrays import Array
from narrows.testing import Harness

_PEER_FRAMES = 8
_COMPARED = 0.15, 0.4  # heights between which the two maps are compared: OctoMap holds the floor too [m]


def measure_map() -> Figures:
    """The first camera's frames at 424x240 on the `random` course. The peer gets a few, spread over the walk."""
    return map_figures(*large_frames())


def large_frames() -> tuple[Params, list[tuple[DepthImage, Array, Array]]]:
    """The frames of `measure_map`, each with the camera's pose and the robot's configuration."""
    scene = dataclasses.replace(load_scene("random"), time_limit=8)
    with recorded(scene, {"simulation": {"camera": {"width": 424, "height": 240}}}) as run:
        camera = run.params.sensors[0]
        messages = [message for _, message in read_messages(run.folder, ["odometry", camera.port])]
    history, waiting, frames = PoseHistory(), list[DepthImage](), []
    for message in messages:
        if isinstance(message, State):
            history.add(message)
        elif isinstance(message, DepthImage):
            waiting.append(message)
        while waiting and history.covers(waiting[0].stamp):
            q = history.at(waiting[0].stamp)
            frames.append((waiting.pop(0), world_from_camera(q, camera.mount), q))
    return run.params, frames


def map_figures(params: Params, frames: list[tuple[DepthImage, Array, Array]]) -> Figures:
    """One turn of ours and of OctoMap."""
    figures = spread("Ingest and map, one frame", _build(params, frames)[1][1:])
    try:
        tree = importlib.import_module("octomap").OcTree(params.map.resolution)
    except ImportError:
        logging.warning("OctoMap is left out: install the extra `octomap`.")
        return figures
    few, reach = frames[:: len(frames) // _PEER_FRAMES], params.ingest.max_range
    times = [
        milliseconds(tree.insertPointCloud, _cloud(image, pose), pose[:3, 3].copy(), reach) for image, pose, _ in few
    ]
    figures["OctoMap, one frame, median [ms]"] = float(np.median(times))
    return figures | _agreement(_build(params, few)[0], tree)


def _build(params: Params, frames: list[tuple[DepthImage, Array, Array]]) -> tuple[Grid, list[float]]:
    ingest, voxels = Ingest(params), VoxelMap(params)

    def update(*frame: Any) -> None:
        voxels.integrate(ingest.scan(*frame))
        voxels.grid()

    times = [milliseconds(update, *frame) for frame in frames]
    return voxels.grid(), times


def _cloud(image: DepthImage, pose: Array) -> Array:
    rows, columns = np.nonzero(image.depth)
    slopes = (np.column_stack([columns, rows]) - image.intrinsics[2:]) / image.intrinsics[:2]
    points = np.column_stack([slopes, np.ones(len(rows))]) * image.depth[rows, columns, None] * image.depth_scale
    return points @ pose[:3, :3].T + pose[:3, 3]


def _agreement(grid: Grid, tree: Any) -> Figures:
    """Occupied columns agree if the other map has one within two cells. Free ones are looked up at half height."""
    centers = grid.origin + (np.argwhere(np.ones_like(grid.cells)) + 0.5) * grid.resolution
    heights = np.arange(*_COMPARED, grid.resolution) + grid.resolution / 2
    labels = np.array([tree.getLabels(np.column_stack([centers, np.full(len(centers), z)])) for z in heights])
    theirs, near = centers[(labels == 1).any(axis=0)], 2 * grid.resolution
    judged = (grid.cells.ravel() == FREE) & (labels >= 0).any(axis=0)
    return {
        "Our occupied columns that OctoMap has [%]": 100 * np.mean(cKDTree(theirs).query(grid.points)[0] < near),
        "OctoMap's occupied columns that we have [%]": 100 * np.mean(cKDTree(grid.points).query(theirs)[0] < near),
        "Our free columns that are free in OctoMap [%]": 100 * np.mean(~(labels == 1).any(axis=0)[judged]),
    }


def measure_tracker() -> Figures:
    """The tracker's operator, on the scans of each tenth of a second among the five people of `people-crowd/0`."""
    scene, figures = dataclasses.replace(load_scene("people-crowd/0"), time_limit=8), Figures()
    for rig, label in (("paper", "two cameras"), ("lidar", "two cameras and a lidar")):
        with recorded(scene, {"rig": read_rig(rig)}) as run:
            operator = Harness("operators/tracker.py", run.params)
            times = [1e3 * operator.duration for _ in operator.play(run.folder)]
        figures |= spread(f"Tracker, {label}", times)
    return figures


def measure_polytopes(scene: Scene) -> Figures:
    """Our operator and the one that uses Open3D, on every grid of a walk at 1 m/s."""
    with recorded(scene, {"mission": {"speed": 1.0}}) as run:
        grids = [grid for _, grid in read_messages(run.folder, ["grid"])]
    figures: Figures = {}
    for label, file in (("Polytopes", "polytopes"), ("Polytopes with Open3D", "polytopes_open3d")):
        try:
            operator, times = Harness(f"operators/{file}.py"), []
        except InputError as error:
            logging.warning("%s", error)
            continue
        for grid in grids:
            operator.step(grid=grid)
            times.append(1e3 * operator.duration)
        figures |= spread(label, times)
    return figures
