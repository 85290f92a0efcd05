"""Scans to the occupancy map, published as a grid round the robot."""

from narrows.messages import Grid, Scan
from narrows.operator import Input, Operator, Output
from narrows.params import Params
from narrows.perception.voxel_map import VoxelMap
from narrows.perception.warm_up import empty_scan


class VoxelMapOperator(Operator):
    scan = Input(Scan)
    grid = Output(Grid)

    def __init__(self, params: Params) -> None:
        super().__init__(params)
        self.timing = params.timing.voxel_map
        trial = VoxelMap(params)  # loads the kernels
        trial.integrate(empty_scan())
        trial.grid()
        self.map = VoxelMap(params)

    def step(self, now: float) -> None:
        for scan in self.scan.fresh:
            self.map.integrate(scan)
        if self.scan.fresh:
            self.grid.send(self.map.grid())
