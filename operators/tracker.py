"""Scans to the tracks of what moves."""

from narrows.messages import Scan, Tracks
from narrows.operator import Input, Operator, Output
from narrows.params import Params
from narrows.perception.movers.tracker import Tracker
from narrows.perception.warm_up import empty_scan


class TrackerOperator(Operator):
    scan = Input(Scan)
    tracks = Output(Tracks)

    def __init__(self, params: Params) -> None:
        super().__init__(params)
        self.timing = params.timing.tracker
        Tracker(params).update([empty_scan()])
        self.tracker = Tracker(params)

    def step(self, now: float) -> None:
        if self.scan.fresh:
            self.tracks.send(self.tracker.update(self.scan.fresh))
