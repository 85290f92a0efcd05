import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from narrows.errors import InputError
from narrows.params import PRESETS, Params
from narrows.params.loading import load_params, write_params


def keys_of(tree, prefix=()):
    for key, value in tree.items():
        yield (*prefix, key)
        yield from keys_of(value, (*prefix, key)) if isinstance(value, dict) else ()


KEYS = list(keys_of(Params().model_dump()))
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text("01.e-x ", max_size=4),
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(st.sampled_from(["time", "force", "x"]), inner),
    max_leaves=6,
)


@pytest.mark.parametrize("preset", PRESETS)
def test_written_parameters_read_back_unchanged(tmp_path, preset):
    awkward = {
        "simulation": {"payload": 1e-7},
        "hardware": {"realsense": {"front_serial": "0189", "rear_serial": "1e5"}},
    }
    params = load_params(preset=preset, overrides=awkward)
    write_params(params, tmp_path / "params.yml")
    assert load_params(tmp_path / "params.yml") == params


def test_options_win_over_the_file_and_the_file_over_the_preset(save):
    config = save("p.yml", "mission: {speed: 0.3, patience: 7}\nnmpc: {max_obstacles: 9}")
    params = load_params(config, "Paper", {"mission": {"speed": 0.7}})
    assert (params.mission.speed, params.mission.patience, params.nmpc.max_obstacles) == (0.7, 7, 9)
    assert params.planner.name == "dijkstra"


@pytest.mark.parametrize(
    "content",
    [
        "mission: {speed: 4e-1}\nplanner: {name: dijkstra, look_first: no}",
        "mission: {speed: '0.4'}\nplanner: {name: 'dijkstra', look_first: 'false'}",
        "Mission: {SPEED: .4}\nPlanner: {Name: Dijkstra, look_first: False}\nnmpc:\n",
        "mission:\r\n  speed: 0.4\r\nplanner: {name: dijkstra, look_first: off}\r\n".encode("utf-16"),
    ],
)
def test_files_as_people_save_them_give_the_clean_result(save, content):
    clean = Params().updated({"mission": {"speed": 0.4}, "planner": {"name": "dijkstra", "look_first": False}})
    assert load_params(save("p.yml", content)) == clean


def test_leading_zeros_are_kept_in_text_and_are_not_octal_in_numbers(save):
    params = load_params(save("p.yml", "nmpc: {nodes: 050}\nhardware: {realsense: {front_serial: 012345}}"))
    assert (params.nmpc.nodes, params.hardware.realsense.front_serial) == (50, "012345")


def test_a_file_of_comments_changes_nothing(save):
    assert load_params(save("p.yml", "# mission: {speed: 1}\n")) == Params()


def test_files_are_named_relative_to_the_config(save):
    config = save("p.yml", "nmpc: {controller: 'mine.py:Wide'}\nrobot: {urdf: go1.urdf}")
    params = load_params(config)
    assert params.nmpc.controller == f"{config.parent}/mine.py:Wide"
    assert params.robot.urdf == f"{config.parent}/go1.urdf"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("mision: {}", "unknown key 'mision': did you mean 'mission'"),
        ("nmpc: {barrier: {alfa: 0.1}}", "nmpc.barrier: unknown key 'alfa': did you mean 'alpha'"),
        ("mission: {speed: 0.3, Speed: 0.4}", "mission: the key 'speed' is repeated"),
        ("mission: {speed:0.3}", "space after the colon"),
        ("mission: {speed: .nan}", "mission.speed: should be a finite number"),
        ("mission: {speed: 'NaN'}", "mission.speed: should be a finite number"),
        ("mission: {speed: true}", "mission.speed: should be a number, not true"),
        ("mission:\n  speed: 0,4", "mission.speed: should be a number such as 0.25, not '0,4'"),
        ("mission: {speed: -1}", "mission.speed: should be greater than"),
        ("nmpc: {barrier: {alpha: 0.1, beta: 0.05}}", r"nmpc.barrier: beta \(0.05\) must not be below alpha"),
        ("planner: {name: latice}", "planner.name: 'latice' is not valid: did you mean 'lattice'"),
        ("planner: {name: }", "planner.name: is empty"),
        ("format: 2", "format: 2 is not valid"),
        ("- speed", "should be a mapping"),
    ],
)
def test_a_mistake_is_refused_with_its_file_and_field(save, text, message):
    with pytest.raises(InputError, match=rf"p\.yml: .*{message}"):
        load_params(save("p.yml", text))


@pytest.mark.parametrize(
    "arguments",
    [
        *({"config": value} for value in (3, {"mission": {}}, "", "a\0b")),
        *({"preset": value} for value in (None, 3)),
        *({"overrides": value} for value in ("fast", [1], {1: 2}, {"mission": 3}, {"mission": {None: 1}})),
    ],
    ids=str,
)
def test_a_bad_argument_is_an_input_error(arguments):
    with pytest.raises(InputError):
        load_params(**arguments)


def test_a_misspelt_preset_is_refused():
    with pytest.raises(InputError, match="did you mean 'paper'"):
        load_params(preset="papre")


@given(st.sampled_from(KEYS), VALUES)
def test_any_value_anywhere_is_refused_by_name_or_survives_a_round_trip(save, keys, value):
    for key in reversed(keys):
        value = {key: value}
    path = save("p.yml", json.dumps(value))
    try:
        params = load_params(path)
    except InputError as error:
        assert str(error).startswith(f"{path}: {keys[0]}")
    else:
        write_params(params, path)
        assert load_params(path) == params


def test_a_sensors_driver_is_named_from_the_file(save):
    config = save("p.yml", "rig: {sensors: [{name: lidar, kind: cloud, driver: mine.py}]}")
    assert load_params(config).rig.sensors[0].driver == f"{config.parent}/mine.py"
