from pathlib import Path

from docs.tools.parameters import reference
from narrows.params.loading import load_params


def test_the_page_is_current():
    page = (Path(__file__).parents[2] / "docs" / "parameters.md").read_text(encoding="utf-8")
    assert page == reference(), "run `make docs`"


def test_a_row_has_the_default_the_unit_and_the_limits():
    assert "| `step` | `0.015` | s | ≥ 0.005, ≤ 0.05 | " in reference()


def test_its_example_loads(save):
    example = reference().split("```")[1].removeprefix("yaml")
    assert load_params(save("p.yml", example)).nmpc.barrier.beta == 0.08
