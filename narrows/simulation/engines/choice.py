"""Which physics engine a run uses. Only that one is imported."""

from importlib.util import find_spec

from narrows.errors import InputError
from narrows.params.simulation import SimulationParams
from narrows.simulation.engines.base import Engine, Setup

_INSTALL = {name: f"`pip install '.[{name}]'` in Narrows' checkout" for name in ("pybullet", "mujoco")}


def engine_name(params: SimulationParams) -> str:
    """`pybullet` or `mujoco`. Raises `InputError` if the engine that is asked for is not installed."""
    wanted = list(_INSTALL) if params.engine == "auto" else [params.engine]
    for name in wanted:
        if find_spec(name):
            return name
    remedy = ", or ".join(_INSTALL[name] for name in wanted)
    raise InputError(f"simulation.engine: needs {' or '.join(wanted)}, which is not installed: run {remedy}")


def start_engine(name: str, setup: Setup) -> Engine:
    """The engine that `engine_name` named."""
    if name == "mujoco":
        from narrows.simulation.engines.mujoco import MujocoEngine

        return MujocoEngine(setup)
    from narrows.simulation.engines.bullet import BulletEngine

    return BulletEngine(setup)
