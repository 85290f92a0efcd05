"""The manual's links lead somewhere, and its examples of scenes and of the Python API run."""

import re
from importlib import import_module
from pathlib import Path

import pytest

from narrows.messages import Mode, Status
from narrows.nmpc import Nmpc
from narrows.params import Params
from narrows.robot.kinematics import standing_state
from narrows.scene import load_scene

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def text_of(page):
    return (ROOT / "docs" / page).read_text(encoding="utf-8")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text_of(page), re.MULTILINE | re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", text_of(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", text_of(page)):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"


def test_the_example_scene_loads(save):
    scene = load_scene(save("scene.yml", *blocks("scenes.md", "yaml")))
    assert (len(scene.goals), len(scene.obstacles), scene.simulation["payload"]) == (2, 4, 2)


def test_every_public_name_exists():
    rows = re.findall(r"^\| `(narrows[\w.]*)` \| (.*?) \|", text_of("python.md"), re.MULTILINE)
    assert rows
    for module, names in rows:
        assert set(re.findall(r"`(\w+)`", names)) <= set(dir(import_module(module)))


@pytest.mark.parametrize("example", blocks("python.md", "python")[:2], ids=["geometry", "nmpc"])
def test_an_example_of_the_api_meets_its_own_assertion(example):
    assert "\nassert " in example
    exec(example, {})


def test_the_example_controller_plans(save):
    file = save("wary.py", blocks("python.md", "python")[2])
    params = Params().updated({"nmpc": {"controller": f"{file}:Wary"}})
    nmpc = Nmpc(params)
    plan = nmpc.plan(standing_state(params.robot), Status(mode=Mode.STANDING))
    assert not plan.fault and len(plan.poses)
    assert nmpc.constraint.required_clearance(1.0, params.nmpc.nodes) == pytest.approx(params.nmpc.barrier.alpha + 0.02)
