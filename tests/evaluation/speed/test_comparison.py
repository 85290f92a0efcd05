import pytest

from narrows.cli.commands.benchmark import benchmark
from narrows.errors import InputError
from narrows.evaluation.speed.comparison.rows import Row, table


def test_a_ratio_is_the_median_of_the_turns_and_not_of_the_best_runs():
    header, _, compared, alone, *notes = table(
        [Row("Work", "ms", [1, 2, 4], "Peer", [8, 3, 12]), Row("Other", "s", [5], "Peer", note="it is missing")]
    )
    cells = [cell.strip() for cell in compared.split("|")]
    assert cells[1:6] == ["Work [ms]", "2 (1 to 4)", "Peer", "8 (3 to 12)", "3 (1.5 to 8)"]
    assert "not measured" in alone and notes[-1] == "Other: it is missing" and len(header) == len(alone)


@pytest.mark.parametrize("option", ["release", "acados"])
def test_a_peer_that_is_no_program_is_refused_before_anything_is_timed(option, tmp_path):
    with pytest.raises(InputError, match=f"--{option} .*is no program"):
        benchmark(["comparison"], **{option: tmp_path})
