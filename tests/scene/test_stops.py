"""What a scene file asks at its goals."""

import pytest

from narrows.errors import InputError
from narrows.scene import load_scene
from narrows.scene.storage import read_scene, write_scene


def scene_with(save, keys, **options):
    return load_scene(save("round.yml", f"start: {{x: 0, y: 0}}\ngoals: [{{x: 1, y: 0, {keys}}}]"), **options)


@pytest.mark.parametrize("name", ["Küche", "101", "007", "1.10", "no", "12:30", "2027-01-02"])
def test_a_name_stays_the_text_that_was_written_also_in_the_runs_folder(save, tmp_path, name):
    scene = scene_with(save, f"name: {name}, wait: 500, optional: true")
    write_scene(scene, tmp_path)
    assert read_scene(tmp_path).stops == scene.stops == ((name, 500, True),) and scene.time_limit > 600


def test_other_goals_take_no_names_or_waits_from_the_file(save):
    assert scene_with(save, "name: pump", goals=[(2, 0), (3, 0)]).stops == ()


@pytest.mark.parametrize("keys", ["wait: -1", "wait: .nan", "optional: perhaps", "name: [a]"])
def test_a_bad_value_is_refused_by_its_field(save, keys):
    with pytest.raises(InputError, match=rf"round.yml.*goals\[0\].{keys.partition(':')[0]}"):
        scene_with(save, keys)
