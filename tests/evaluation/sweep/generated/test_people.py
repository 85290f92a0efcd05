import numpy as np
import pytest
import yaml
from scipy import stats

from narrows.evaluation.sweep.generated.catalogue import as_text, draw
from narrows.scene.catalogue import built_in_suites


def numbers(scenes):
    """Each number that says how a person walks: (scenes, people, numbers)."""
    people = [[it["cylinder"] for it in scene["obstacles"][:-4]] for scene in scenes]
    keys = ("through", "speed", "start_time")
    return np.array(
        [
            [
                np.r_[it["center"], it["radius"], it["height"], *(np.ravel(it["moves"][key]) for key in keys)]
                for it in few
            ]
            for few in people
        ]
    )


@pytest.mark.parametrize("kind", ["crossing", "crowd"])
def test_the_built_in_scenes_could_have_been_drawn(kind):
    files = [yaml.safe_load(path.read_text()) for path in sorted(built_in_suites()[f"people-{kind}"].glob("*.yml"))]
    drawn = [yaml.safe_load(as_text(draw(f"generated-{kind}", seed))) for seed in range(60)]
    assert drawn[0]["obstacles"][-4:] == files[0]["obstacles"][-4:]
    assert all(drawn[0][key] == files[0][key] for key in ("start", "goals", "time_limit"))
    theirs, ours = numbers(files), numbers(drawn)
    assert theirs.shape[1:] == ours.shape[1:]
    for column in range(ours.shape[2]):
        one, other = theirs[..., column].ravel(), ours[..., column].ravel()
        assert stats.ks_2samp(one, other).pvalue > 0.01
        assert abs(np.ptp(one) - np.ptp(other)) <= 0.2 * np.ptp(other)
