"""Scans to the occupancy map, published as a grid round the robot."""

from narrows.messages import Grid, Scan, Tracks
from narrows.operator import Input, Operator, Output
from narrows.params import Params
from narrows.perception.movers.masking import without_movers
from narrows.perception.voxel_map import VoxelMap
from narrows.perception.warm_up import empty_scan


class VoxelMapOperator(Operator):
    scan = Input(Scan)
    tracks = Input(Tracks, optional=True)
    grid = Output(Grid)

    def __init__(self, params: Params) -> None:
        super().__init__(params)
        self.timing = params.timing.voxel_map
        trial = VoxelMap(params)  # loads the kernels
        trial.integrate(empty_scan())
        trial.grid()
        self.map = VoxelMap(params)

    def step(self, now: float) -> None:
        if self.tracks.latest is not None:
            self.map.take_back(self.tracks.latest)
        for scan in self.scan.fresh:
            self.map.integrate(without_movers(scan, self.tracks.latest))
        if self.scan.fresh:
            self.grid.send(self.map.grid())
