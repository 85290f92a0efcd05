"""Shows the robot's readings, for `narrows robot --check`. Only damping is sent, and no graph is started."""

import math
import time
from collections.abc import Iterator

from narrows.devices.a1.driver import Driver
from narrows.devices.a1.guard import state_hazard
from narrows.devices.a1.udp import RobotSocket
from narrows.params import Params
from narrows.robot.description import LEGS


def readings(robot: RobotSocket, params: Params, interval: float = 1.0) -> Iterator[str]:
    """A few lines on the link and the sensors for each `interval` [s], without end."""
    period = params.timing.sensors.period
    while True:
        driver, started = Driver(params), time.monotonic()
        ticks = []
        while (now := time.monotonic()) < started + interval:
            robot.send(driver.write(None, now))
            time.sleep(period - (time.monotonic() - started) % period)
            if driver.read(robot.receive(), now) and driver.state:
                ticks.append((now, driver.state.tick))
        yield _describe(driver, ticks, params)


def _describe(driver: Driver, ticks: list[tuple[float, int]], params: Params) -> str:
    lines = [", ".join(f"{count} {name}" for name, count in driver.counts.items())]
    if driver.refusal:
        lines[0] += f"; the last one refused had {driver.refusal}"
    if len(ticks) > 1:
        (began, first), (ended, last) = ticks[0], ticks[-1]
        lines[0] += f"; tick rises by {(last - first) % 2**32 / (ended - began):.0f} a second"
    if state := driver.state:
        for leg, name in enumerate(LEGS):
            angles = " ".join(f"{angle:+.3f}" for angle in state.angles[3 * leg : 3 * leg + 3])
            hottest = state.temperatures[3 * leg : 3 * leg + 3].max()
            lines.append(f"  {name}  {angles} rad   foot {state.foot_counts[leg]:5.0f}   {hottest:.0f} °C")
        acceleration = " ".join(f"{value:+.2f}" for value in state.accelerometer)
        lines.append(f"  tilt {math.degrees(state.tilt):.1f}°   {acceleration} m/s²   buttons {state.buttons:#06x}")
        lines.append("  left stick {:+.2f} {:+.2f}   right stick {:+.2f} {:+.2f}".format(*state.sticks))
    if hazard := state_hazard(driver.state, 0.0, params.hardware.safety):
        lines.append(f"  {hazard.reason}")
    return "\n".join(lines)
