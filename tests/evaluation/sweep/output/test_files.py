import csv
import json

import pytest
from PIL import Image
from scipy.stats import binomtest

from narrows.evaluation.sweep.output.files import write_output
from narrows.evaluation.sweep.output.tables import OUTCOMES, summarise, summary_table, wilson_interval
from narrows.params import Params


def row(outcome="arrived", **fields):
    names = {"suite": "gap-44", "scene": "0", "controller": "duality", "planner": "lattice", "seed": 0}
    measures = {"travel_time_s": None, "min_clearance_m": 0.05, "path_length_m": 1.0, "barn_score": None}
    return names | measures | {"outcome": outcome, "reason": "", "folder": "trials/0"} | fields


def test_each_outcome_is_counted_apart_and_means_are_over_arrivals():
    rows = [row(travel_time_s=4, path_length_m=2), row(travel_time_s=6, path_length_m=4)]
    rows += [row(outcome, min_clearance_m=0.01) for outcome in OUTCOMES[1:]] + [row("fell", planner="dijkstra")]
    lattice, dijkstra = summarise(rows)
    assert [lattice[outcome] for outcome in OUTCOMES] == [2, 1, 1, 1, 1, 1, 1, 1, 1]
    assert {"missed", "fell", "stopped"} < lattice.keys()
    assert (lattice["mean_travel_time_s"], lattice["mean_path_length_m"], lattice["min_clearance_m"]) == (5, 3, 0.01)
    assert (dijkstra["trials"], dijkstra["fell"], dijkstra["mean_travel_time_s"]) == (1, 1, None)
    shown = " ".join(summary_table([dijkstra]).plain().splitlines()[1].split())
    assert shown == "gap-44 duality dijkstra 1 1 0.050 0 to 79.4% 0 to 79.4%"


@pytest.mark.parametrize(("count", "trials"), [(0, 1), (1, 1), (0, 48), (44, 48), (48, 48), (990, 1000)])
def test_the_interval_is_wilsons(count, trials):
    expected = binomtest(count, trials).proportion_ci(0.95, "wilson")
    assert wilson_interval(count, trials) == pytest.approx(tuple(expected), abs=1e-12)
    (line,) = summarise([row("missed")] * count + [row("fell")] * (trials - count))
    assert (line["missed_low"], line["missed_high"]) == pytest.approx(tuple(expected), abs=1e-12)


def test_an_interval_is_never_rounded_up_to_certainty():
    assert summary_table(summarise([row()] * 20_000)).lines[0][-2:] == ["99.9 to 100%", "0 to 0.1%"]


def test_a_missed_world_counts_in_barns_mean():
    (line,) = summarise([row(travel_time_s=10, barn_score=0.5), row("stuck", barn_score=0.0)])
    assert line["barn_score"] == pytest.approx(0.25)


def test_every_file_is_written_and_names_stay_text(tmp_path):
    name = "=<b>a|$\\x$ _y_z_"
    rows = [row(travel_time_s=4), row("stuck", suite=name, reason=name)]
    write_output(tmp_path, rows, 3, Params())
    assert json.loads((tmp_path / "bench.json").read_text())["trials"] == rows
    for table in ("trials.csv", "summary.csv"):
        lines = csv.DictReader((tmp_path / table).read_text().splitlines())
        assert [line["suite"] for line in lines] == ["gap-44", f"'{name}"]
    assert r"| =\<b\>a\|\$\\x\$ \_y_z\_ |" in (tmp_path / "summary.md").read_text()
    assert "after 2 of 3 trials" in (tmp_path / "summary.md").read_text()
    page = (tmp_path / "index.html").read_text()
    assert "&lt;b&gt;" in page and "<b>" not in page
    for plot in ("outcomes.png", "gaps.png"):
        with Image.open(tmp_path / plot) as image:
            assert plot in page and image.width > 500
