import pytest

from narrows.errors import InputError
from narrows.evaluation.sweep.suites import find_cases
from narrows.params import Params

SCENE = "start: {x: 0, y: 0}\ngoals: [{x: 1, y: 0}]\n"


def names(*sources, **options):
    return [f"{case.suite}/{case.name}" for case in find_cases(list(map(str, sources)), Params().robot, **options)]


def test_built_in_suites_have_their_sizes_and_no_scene_is_taken_twice():
    assert [len(names(suite)) for suite in ("courses", "clutter", "Corridor", "gap-44", "gaps")] == [4, 48, 16, 4, 28]
    assert names("straight", "courses") == [f"courses/{name}" for name in ("straight", "l-shape", "random", "v-shape")]


def test_only_keeps_what_fits():
    assert names("gaps", "corridor", only=["gap-4[02]/1", "07"]) == ["gap-40/1", "gap-42/1", "corridor/07"]


def test_a_folders_maps_parameters_results_and_hidden_files_are_no_scenes(save):
    for name in ("mine/a.yml", "mine/more/B.YAML", "mine/.draft.yml", "mine/runs/x/params.yml"):
        save(name, SCENE)
    save("mine/runs/x/scene.json", "{}")
    save("mine/house.yaml", "image: house.pgm")
    config = save("mine/fast.yml", "mission: {speed: 1}")
    assert names(config.parent, passed_over=[config]) == ["mine/a", "more/B"]


def test_mistakes_are_refused(save, tmp_path):
    twins = [save(f"{side}/mine/a.yml", SCENE) for side in ("left", "right")]
    (tmp_path / "empty").mkdir()
    for sources, only, message in [
        (["cluter"], [], "did you mean 'clutter'"),
        (["barn"], [], "give the folder that holds BARN's"),
        ([tmp_path / "empty"], [], "has no scene files"),
        (["courses"], ["zigzag"], "no scene fits"),
        (twins, [], "would both be mine/a"),
    ]:
        with pytest.raises(InputError, match=message):
            names(*sources, only=only)
