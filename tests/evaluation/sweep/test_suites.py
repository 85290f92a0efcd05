import pytest

from narrows.errors import InputError
from narrows.evaluation.sweep.suites import find_cases, write_generated
from narrows.params import Params
from narrows.scene.storage import describe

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


def test_generated_suites_are_named_by_count_first_seed_or_seed():
    sources = "generated-clutter:2", "Generated-Corridor:2@70", "generated-clutter/1", "generated-clutter/09"
    assert [name.removeprefix("generated-") for name in names(*sources)] == [
        *("clutter/0", "clutter/1", "corridor/70", "corridor/71", "clutter/9")
    ]
    assert names("generated-clutter:1000", only=["999"]) == ["generated-clutter/999"]


@pytest.mark.parametrize(
    "ending", ["", ":", ":0", ":-1", ":1e3", ":100001", "@3", ":2@", ":2@-1", "/a", ":" + "9" * 5000], ids=len
)
def test_a_generated_suite_that_is_named_wrongly_is_refused(ending):
    with pytest.raises(InputError, match="write generated-clutter:COUNT"):
        names(f"generated-clutter{ending}")


def test_a_written_scene_is_the_generated_one_and_no_file_is_lost(tmp_path):
    sources = ["generated-clutter:2@5", "generated-corridor:2"]
    first, *_, last = write_generated(sources, (), tmp_path)
    made, read = (
        [(case.suite, case.name, describe(case.scene)) for case in find_cases(given, Params().robot)]
        for given in (sources, [str(tmp_path)])
    )
    assert made == read and len(made) == 4
    first.unlink()
    last.write_text(SCENE)
    with pytest.raises(InputError, match="holds something else"):
        write_generated(sources, (), tmp_path)
    assert last.read_text() == SCENE and not first.exists()
    with pytest.raises(InputError, match=r"a generated scene and .* would both be generated-corridor/0"):
        names(sources[1], tmp_path)
    with pytest.raises(InputError, match="is not generated"):
        write_generated(["straight"], (), tmp_path)


def test_a_worlds_models_are_looked_for_on_the_model_path(save):
    shape = "<collision name='c'><geometry><box><size>1 1 1</size></box></geometry></collision>"
    model = save("models/crate/model.sdf", f"<sdf><model name='crate'><link name='l'>{shape}</link></model></sdf>")
    save(
        "far/away/yard.world",
        "<sdf><world><include><uri>model://crate</uri><pose>3 0 0 0 0 0</pose></include></world></sdf>",
    )
    scene = save("far/away/yard.yml", SCENE + "map: yard.world")
    with pytest.raises(InputError, match="crate"):
        names(scene)
    (case,) = find_cases([str(scene)], Params().robot, model_paths=[model.parents[1]])
    assert len(case.scene.obstacles) == 1
