"""`narrows.run`, on the toy graph."""

import math
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import threadpoolctl
from lxml import html

import narrows
from narrows.errors import InputError
from narrows.geometry import convex_polygon, signed_distance
from narrows.operator import Input, Output
from narrows.params import Params
from narrows.runs.definition import read_run
from narrows.scene import Scene


def test_importing_the_package_loads_nothing_heavy():
    code = "import narrows, sys; print(sorted({'numpy', 'pydantic'} & set(sys.modules)), 'run' in dir(narrows))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[] True\n"


def test_the_keywords_mean_what_the_options_do(toy):
    config = {"mission": {"patience": np.float32(7)}, "estimator": {"start": np.zeros(3)}}
    result = narrows.run(
        **toy, out="o", seed=np.int64(4), start=(-1, -2, -90), goal=["-3,4", (0, 0, 180)], config=config
    )
    made = read_run(result.folder)
    assert (result.outcome, result.folder, made.seed) == ("arrived", Path("o").absolute(), 4)
    assert made.scene.start == (-1, -2, -math.pi / 2) and made.scene.goals[1] == (0, 0, math.pi)
    assert made.params.mission.patience == 7 and (result.folder / "run.mcap").exists()


def test_a_scene_and_parameters_may_be_objects(toy):
    scene, params = Scene("mine", (0, 0, 0), ((1, 1, math.nan),)), Params().updated({"mission": {"speed": 0.7}})
    made = read_run(narrows.run(**toy | {"scene": scene}, config=params, goal=np.array([2, 3])).folder)
    assert (made.scene.name, made.scene.goals[0][:2], made.params.mission.speed) == ("mine", (2, 3), 0.7)


@pytest.mark.parametrize("entry", ["run", "Simulation"])
@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("scene", [None, 3, "singel", b"single"]),
        ("seed", [-1, 1.5, "x", True]),
        ("sead", [1, None]),
        ("speed", [math.nan, 9, "fast", [1]]),
        ("start", [3, (1,), (1, math.nan), "a,b", {1, 2}, (10**400, 0)]),
        ("goal", [3, [(1, 2), (3,)], [None], {"x": 1, "y": 2}, (1, 2, 3, 4)]),
        ("config", [3, [3], {"mision": {}}, {1: 2}, {"mission": 3}, {"mission": {"speed": object()}}, "absent-config"]),
        ("out", [3]),
        ("graph", [3, "absent-graph"]),
        ("preset", [3, "papre"]),
        ("controller", [[], "dualty"]),
        ("time_limit", [0, math.inf]),
        ("overwrite", ["maybe"]),
    ],
)
def test_a_bad_argument_is_refused_before_anything_is_written(toy, entry, name, values):
    for value in values:
        with pytest.raises(InputError, match="(?i)" + name):
            getattr(narrows, entry)(**toy | {name: value})
    assert not Path("runs").exists()


@pytest.mark.parametrize(
    "call",
    [
        lambda: signed_distance([(0, 0), (1,)], [(0, 0)]),
        lambda: signed_distance([(0, 0)], None),
        lambda: convex_polygon("square"),
        lambda: convex_polygon([(0, 0)], 4.5),
        lambda: Params().updated({"mission": {"speed": -1}}),
        lambda: Params().updated(None),
        lambda: Input(int),
        lambda: Output("State"),
    ],
)
def test_other_public_functions_name_bad_input_and_still_raise_value_errors(call):
    with pytest.raises(InputError) as caught:
        call()
    assert isinstance(caught.value, ValueError)


def test_blas_has_one_thread_during_a_run_and_its_own_number_after(toy):
    check = "assert {pool['num_threads'] for pool in __import__('threadpoolctl').threadpool_info()} == {1}"
    Path("eye.py").write_text(
        Path("eye.py").read_text().replace("        for image", f"        {check}\n        for image")
    )
    with threadpoolctl.threadpool_limits(2):
        assert narrows.run(**toy).outcome == "arrived"
        assert 2 in {pool["num_threads"] for pool in threadpoolctl.threadpool_info()}


def test_a_result_shows_users_text_as_text():
    hostile = "<script>alert(1)</script> & $x$"
    result = narrows.Result(outcome="fell", reason=hostile, scene=hostile, notices=[hostile], min_clearance_m=0.031)
    table = html.fromstring(result._repr_html_())
    assert table.text_content().count(hostile) == 3 and "3.1 cm" in table.text_content()
    assert not table.findall(".//script")
