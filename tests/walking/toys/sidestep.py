"""A planner that stands until it sees something move while a sensor has failed, and then steps forward and aside."""

from narrows.messages import Health, Path, Tracks
from narrows.operator import Input, Operator, Output


class Sidestep(Operator):
    tracks = Input(Tracks)
    health = Input(Health)
    path = Output(Path)
    is_evading = False

    def step(self, now: float) -> None:
        tracks, health = self.tracks.latest, self.health.latest
        self.is_evading |= bool(tracks and len(tracks.radii) and health and health.failed_sensors)
        aside = Path(poses=[(0, 0, 0), (0.5, 0.65, 0)], speeds=[0.5, 0.5], lifetime=1, evading=True)
        aside = aside.replace(creeping=True, yielding=True)  # no camera has seen that flank
        self.path.send(aside if self.is_evading else Path())
