"""The checks on what the NMPC is given: a plan that rests on old or faulty inputs must not be walked."""

from narrows.messages import Fault, Path, Polytopes, Status
from narrows.messages.faults import UNNAMED
from narrows.params import Params


def input_fault(
    now: float, status: Status, path: Path | None, polytopes: Polytopes | None, params: Params
) -> tuple[int, int]:
    """The `Fault` of the first input that is wrong at `now` [s], and the number of the camera that it is about."""
    if polytopes is not None and polytopes.fault:
        return polytopes.fault, polytopes.sensor
    if polytopes is None or now - polytopes.stamp > params.nmpc.max_map_age:
        return Fault.CAMERA_LOST, UNNAMED
    if path is not None and now - path.stamp > path.lifetime:
        return Fault.STALE_PATH, UNNAMED
    if now - status.stamp > params.nmpc.max_status_age:
        return Fault.STALE_STATUS, UNNAMED
    return Fault.NONE, UNNAMED
