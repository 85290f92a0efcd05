import csv
import json

import numpy as np
import pytest

from narrows.evaluation.sweep.output.comparison import compare, paired
from narrows.evaluation.sweep.output.files import write_output
from narrows.params import Params


def row(scene, variant="", seed=0, outcome="arrived", time=10.0, controller="duality"):
    names = {"suite": "mine", "scene": str(scene), "controller": controller, "planner": "lattice", "variant": variant}
    measures = {"travel_time_s": time, "min_clearance_m": time / 100, "rms_acceleration_m_s2": 1 / time}
    return names | measures | {"seed": seed, "outcome": outcome, "reason": "", "folder": "trials/0"}


def lines_of(rows):
    return {line["measure"]: line for line in compare(rows)}


def test_the_interval_is_that_of_students_own_example():
    first = [0.7, -1.6, -0.2, -1.2, -0.1, 3.4, 3.7, 0.8, 0.0, 2.0]
    second = [1.9, 0.8, 1.1, 0.1, -0.1, 4.4, 5.5, 1.6, 4.6, 3.4]
    found = paired("travel_time_s", list(zip(first, second, strict=True)))
    assert [found[key] for key in ("difference", "low", "high", "p")] == pytest.approx(
        [1.58, 0.7001, 2.4599, 0.002833], 1e-3
    )


def test_pairing_finds_a_small_gain_among_very_unlike_scenes_in_any_order():
    times = 10 + 5 * np.arange(8.0)
    rows = [row(i, "a", time=it) for i, it in enumerate(times)]
    rows += [row(i, "b", time=it - 0.5 + 0.01 * (i % 2)) for i, it in enumerate(times)][::-1]
    line = lines_of(rows)["travel_time_s"]
    assert (line["variant"], line["baseline"], line["pairs"]) == ("b", "a", 8) and -0.51 < line["low"] < line[
        "high"
    ] < -0.48


def test_time_and_smoothness_need_both_to_arrive_and_the_others_do_not():
    rows = [row(i, "a") for i in range(4)] + [row(i, "b", outcome="stuck" if i else "arrived") for i in range(3)]
    lines = lines_of(rows)
    assert [line["pairs"] for line in lines.values()] == [3, 1, 3, 1] and lines["travel_time_s"]["p"] is None
    assert (lines["arrived"]["difference"], lines["arrived"]["p"]) == pytest.approx((-2 / 3, 0.5))


@pytest.mark.parametrize(("scenes", "pairs"), [(1, 5), (2, 2)])
def test_seeds_are_pairs_only_in_a_sweep_of_one_scene(scenes, pairs):
    rows = [row(scene, variant, seed) for scene in range(scenes) for variant in "ab" for seed in range(5)]
    assert {line["pairs"] for line in compare(rows)} == {pairs}


@pytest.mark.parametrize(("count", "gain", "loss"), [(10, 0.1, 0.0), (16, 0.3, 0.05), (48, 0.02, 0.0), (48, 0.1, 0.2)])
def test_the_interval_of_arrivals_covers_the_truth_also_where_pairs_rarely_differ(count, gain, loss):
    kinds, random = np.array([(0, 1), (1, 0), (1, 1)]), np.random.default_rng(0)
    found = [paired("arrived", random.choice(kinds, count, p=[gain, loss, 1 - gain - loss])) for _ in range(150)]
    assert np.mean([it["low"] <= gain - loss <= it["high"] for it in found]) >= 0.93


def test_the_comparison_is_written_with_short_names_as_text_and_goes_when_the_variants_do(tmp_path):
    names = "/far/away/a/mine.py:Fast", "/far/away/<b>$\\x$/mine.py:Fast"
    rows = [row(scene, controller=name, time=9.0 + scene) for name in names for scene in range(3)]
    printed, page = write_output(tmp_path, rows, 6, Params()), (tmp_path / "index.html").read_text()
    assert "a/mine.py:Fast" in printed and "away" not in printed + page and "<b>" not in page
    assert "comparison.png" in page and len(list(tmp_path.glob("comparison.*"))) == 5
    stored = json.loads((tmp_path / "bench.json").read_text(), parse_constant=pytest.fail)["comparisons"]
    assert len(stored) == len(list(csv.DictReader((tmp_path / "comparison.csv").read_text().splitlines()))) == 4
    write_output(tmp_path, rows[:3], 3, Params())
    assert not list(tmp_path.glob("comparison.*"))
