"""When each stage runs, and when what it computes takes effect."""

from narrows.params.base import Section, param


class Timing(Section):
    """A stage runs at offset + k / rate_hz. On logical time its outputs take effect `latency` later."""

    rate_hz: float = param(10.0, "Calls a second [Hz]", ge=0.01, le=2000)
    latency: float = param(0.1, "From a call to its effect, on logical time [s]", ge=0, le=10)
    offset: float = param(0.0, "Time of the first call [s]", ge=0, le=10)

    @property
    def period(self) -> float:
        """Time between calls [s]."""
        return 1.0 / self.rate_hz


class Timings(Section):
    """The offsets let each perception stage start just as the one before it delivers."""

    sensors: Timing = param(Timing(rate_hz=500, latency=0), "The sink's IMU and joints, and the estimator")
    tracking: Timing = param(Timing(rate_hz=100, latency=0.006), "The simulated tracking camera")
    cameras: Timing = param(Timing(rate_hz=10, latency=0.02), "The depth cameras and lidars")
    camera_ingest: Timing = param(Timing(rate_hz=10, latency=0.01, offset=0.02), "Depth images to points")
    tracker: Timing = param(
        Timing(rate_hz=10, latency=0, offset=0.03), "Tracking, whose time counts in the map's latency"
    )
    voxel_map: Timing = param(Timing(rate_hz=10, latency=0.01, offset=0.03), "The map")
    polytopes: Timing = param(Timing(rate_hz=10, latency=0.02, offset=0.04), "Clustering")
    planner: Timing = param(Timing(rate_hz=5, latency=0.1, offset=0.04), "Checking the path, and replanning")
    mission: Timing = param(Timing(rate_hz=10, latency=0.02), "Handing out goals")
    nmpc: Timing = param(Timing(rate_hz=50, latency=0.01), "The NMPC")
    wbc: Timing = param(Timing(rate_hz=500, latency=0.002), "The supervisor and whole-body control")
    health: Timing = param(Timing(rate_hz=10, latency=0.01, offset=0.03), "Gathering what the checks find")
