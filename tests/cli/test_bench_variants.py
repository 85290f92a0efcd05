"""Which trials the options of `narrows bench` ask for, and what each is called."""

import pytest
import typer

from narrows.cli.commands.bench import bench
from narrows.errors import InputError
from narrows.graph.spec.planner import planner_file
from narrows.runs.result import Result
from narrows.support.paths import GRAPH_ROOT

PLANNER = """
from narrows.messages import Path, Polytopes
from narrows.operator import Input, Operator, Output, Section, param

class Mine(Operator):
    polytopes = Input(Polytopes)
    path = Output(Path)

    class Settings(Section):
        gains: list[float] = param([0.0], "Of nothing")

    def step(self, now): ...
"""
CONTROLLER = "from narrows.nmpc import ObstacleConstraint\nclass Fast(ObstacleConstraint): ..."
GRAPH = (GRAPH_ROOT / "dataflow.yml").read_text()


@pytest.fixture
def planned(monkeypatch, save):
    scene = save("room.yml", "start: {x: 0, y: 0}\ngoals: [{x: 1, y: 0}]\nsimulation: {payload: 0.25}")
    monkeypatch.chdir(scene.parent)

    def plan(source="room.yml", **options):
        trials = []
        monkeypatch.setattr("narrows.cli.bench_progress.sweep", lambda given, *_: trials.extend(given) or [])
        with pytest.raises(typer.Exit):
            bench([source], **options)
        assert len({trial.place for trial in trials}) == len(trials)
        return trials

    return plan


def column(trials, key):
    return [trial.row(Result(outcome="stuck"))[key] for trial in trials]


def test_varied_values_combine_and_win_over_files_options_and_scenes(planned, save):
    config = [
        save("a.yml", "mission: {speed: 0.2, patience: 7, stall_time: 30}"),
        save("b.yml", "mission: {patience: 8}"),
    ]
    trials = planned(
        vary=["Speed=0.3, 4e-1", "simulation.payload = 1", "simulation.payload=2"], speed=0.9, config=config
    )
    assert column(trials, "variant") == [f"speed={a}, simulation.payload={b}" for a in ("0.3", "4e-1") for b in "12"]
    assert [(it.params.mission.speed, it.params.simulation.payload) for it in trials] == [
        (0.3, 1),
        (0.3, 2),
        (0.4, 1),
        (0.4, 2),
    ]
    assert {(it.params.mission.patience, it.params.mission.stall_time) for it in trials} == {(8, 30)}


def test_presets_rigs_and_whole_files_can_be_varied_and_are_not_taken_for_scenes(planned, save):
    save("a.yml", "mission: {patience: 7}"), save("b.yml", "mission: {patience: 8}")
    trials = planned(".", vary=["config=a.yml,b.yml", "preset=default,paper", "sensors=lidar"])
    assert [it.params.mission.patience for it in trials] == [7, 7, 8, 8]
    assert column(trials, "planner") == ["lattice", "dijkstra"] * 2 and set(column(trials, "sensors")) == {"lidar"}


def test_a_planners_file_is_named_truly_however_it_is_given(planned, save):
    one, other = save("one/mine.py", PLANNER), save("other/mine.py", PLANNER)
    trials = planned(planner=["lattice,one/mine.py", str(other)])
    assert column(trials, "planner") == ["lattice", "one/mine.py", "other/mine.py"]
    assert [planner_file(it.graph).resolve() for it in trials[1:]] == [one, other] and trials[1].files[0].samefile(one)
    save("idle.py", PLANNER.replace("polytopes = Input(Polytopes)", ""))
    save("heir.py", "from operators.planner import PlannerOperator\nclass Heir(PlannerOperator): ...")
    graphs = [save("ours.yml", GRAPH), save("mine.yml", GRAPH.replace("operators/planner.py", "heir.py"))]
    trials = planned(graph=graphs)
    assert (column(trials, "planner"), column(trials, "variant")) == (["lattice", "heir.py"], ["ours.yml", "mine.yml"])
    assert column(planned(graph=graphs[1:], planner=["idle.py"]), "planner") == ["idle.py"]


def test_an_operators_own_lists_can_be_varied(planned, save):
    save("mine.py", PLANNER)
    trials = planned(planner=["mine.py"], vary=["operators.mine.gains=[1,2],[3]"])
    assert [it.params.operators["mine"]["gains"] for it in trials] == [[1, 2], [3]]


@pytest.mark.parametrize("given", [["duality-dcbf,mine.py:Fast"], ["duality-dcbf", "a,b/mine.py:Fast"]])
def test_a_controllers_file_may_be_listed_with_built_in_ones(planned, save, given):
    save("mine.py", CONTROLLER), save("a,b/mine.py", CONTROLLER)
    assert [name.rpartition("/")[2] for name in column(planned(controller=given), "controller")] == [
        "duality-dcbf",
        "mine.py:Fast",
    ]


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"vary": ["speed"]}, "--vary speed: should be a key and its values"),
        ({"vary": ["speed=[1"]}, "should be a key and its values"),
        ({"vary": ["preset=[a]"]}, "should be a key and its values"),
        ({"vary": ["sped=1"]}, "did you mean 'speed'"),
        ({"vary": ["nmpc.barrier.gama=0.9"]}, "--vary nmpc.barrier.gama=0.9: .*did you mean 'gamma'"),
        ({"vary": ["nmpc.barrier.gamma=0.9,2"]}, "--vary nmpc.barrier.gamma=2: .*less than 1"),
        ({"vary": ["operators.absent.gain=1"]}, "--vary operators.absent.gain=1: .*no operator 'absent'"),
        ({"vary": ["locomotion.name=nmpc,kinematic"]}, "kinematic robot's figures cannot be compared"),
        ({"planner": ["absent.py"]}, "--planner: there is no file"),
        ({"planner": [str(GRAPH_ROOT / "operators" / "wbc.py")]}, "should declare `path = Output"),
    ],
)
def test_a_mistake_names_its_option(planned, options, complaint):
    with pytest.raises(InputError, match=complaint):
        planned(**options)
