import math

import numpy as np
import pytest

gymnasium = pytest.importorskip("gymnasium", reason="the extra `gym` is not installed")

from gymnasium.utils.env_checker import check_env  # noqa: E402

from narrows.errors import InputError  # noqa: E402
from narrows.gym import NarrowsEnv, ranges  # noqa: E402
from narrows.messages import FREE, OCCUPIED, UNKNOWN, Grid  # noqa: E402
from narrows.params import Params  # noqa: E402


def test_ranges_are_in_the_robots_frame():
    cells = np.full((60, 60), FREE)
    cells[30, 40], cells[:15], cells[30, 30] = OCCUPIED, UNKNOWN, UNKNOWN
    empty = {"points": (), "sigmas": (), "layers": (), "base_position": (0, 0)}
    obstacles, seen = ranges(
        Grid(cells=cells, origin=(-3, -3), resolution=0.1, **empty), np.array([0.05, 0.05, math.pi]), Params().robot
    )
    assert np.flatnonzero(obstacles < 2.5).tolist() == [27] and obstacles[27] == pytest.approx(1)
    assert (seen[0], seen[18]) == pytest.approx((1.6, 2.5))


@pytest.mark.parametrize(
    "wrong", [{"period": 0.5}, {"period": "1"}, {"sped": 1}, {"seed": 1}, {"render_mode": "human"}]
)
def test_a_bad_argument_is_named(wrong):
    with pytest.raises(InputError, match=next(iter(wrong))):
        NarrowsEnv(**wrong)


@pytest.mark.slow
def test_it_passes_gymnasiums_check_and_rewards_reaching_the_goal():
    with gymnasium.make("narrows.gym:Narrows-v0", scene="single", start=(-1, 0, 0), goal=(-0.4, 0)) as env:
        check_env(env.unwrapped, skip_render_check=True, skip_close_check=True)
        observation, _ = env.reset(seed=1)
        assert observation["goal"] == pytest.approx([0.6, 0], abs=0.05)
        rewards, terminated = [], False
        while not terminated and len(rewards) < 20:
            _, reward, terminated, _, info = env.step(np.array([0.4, 0, 0], np.float32))
            rewards.append(reward)
        assert terminated and info["goals_reached"] == 1 and sum(rewards) == pytest.approx(1.35, abs=0.1)
    assert not env.unwrapped.simulation.folder.exists()
