import resource
from pathlib import Path

import pytest
import typer

from narrows.cli import checks
from narrows.cli.commands.doctor import doctor


def test_a_machine_that_runs_the_tests_passes(capsys):
    with pytest.raises(typer.Exit) as ended:
        doctor()
    said = capsys.readouterr().out
    assert ended.value.exit_code == 0
    assert all(subject in said for subject in ("compiler", "dora", "shared memory", "realsense", "open3d"))


def test_a_failure_sets_the_exit_status_and_shows_its_remedy(monkeypatch, tmp_path, capsys):
    monkeypatch.setattr(checks, "check_machine", lambda: [checks.check_shared_memory(tmp_path / "missing")])
    with pytest.raises(typer.Exit) as ended:
        doctor()
    assert ended.value.exit_code == 1 and "--shm-size" in capsys.readouterr().out


@pytest.mark.parametrize("compiler", ["no-such-compiler", "false"])
def test_a_compiler_that_is_missing_or_broken(monkeypatch, compiler):
    monkeypatch.setenv("CC", compiler)
    finding = checks.check_compiler()
    assert finding.level == "warn" and compiler in finding.text


def test_a_dora_that_does_not_start(monkeypatch):
    monkeypatch.setattr(checks, "DORA", ["false"])
    assert checks.check_dora().level == "fail"


def test_the_limit_on_locked_memory():
    limits = (64 * 1024, 8 * 2**20, resource.RLIM_INFINITY)
    assert [checks.check_locked_memory(limit).level for limit in limits] == ["warn", "ok", "ok"]


def test_a_cache_that_cannot_be_written(tmp_path):
    (tmp_path / "file").touch()
    assert checks.check_cache(tmp_path / "file" / "narrows").level == "warn"


def test_an_extra_that_is_absent_or_does_not_load():
    assert "pip install '.[x]'" in checks.check_extra("x", "no-such-package", "", "libx").remedy
    broken = checks.check_extra("x", "pytest", "raise ImportError('libx.so: not found')", "libx")
    assert broken.level == "warn" and "libx.so" in broken.text and broken.remedy == "apt install libx"


def test_udev_rules_are_missing_present_or_without_effect(tmp_path):
    assert checks.check_udev_rules(tmp_path).level == "absent"
    manual = (Path(__file__).parents[2] / "docs" / "hardware.md").read_text()
    rules = [line for line in manual.splitlines() if "idVendor" in line]
    (file := tmp_path / "etc/udev/rules.d/60-cameras.rules").parent.mkdir(parents=True)
    file.write_text("\n".join(["# " + rules[0], *rules[1:]]))
    assert checks.check_udev_rules(tmp_path).text.endswith("none for the D435")
    file.write_text("\n".join(rules))
    assert checks.check_udev_rules(tmp_path).level == "ok"

    (camera := tmp_path / "sys/bus/usb/devices/2-1").mkdir(parents=True)
    (camera / "2-1:1.0/video4linux/video4").mkdir(parents=True)
    for name, value in {"idVendor": "8086", "idProduct": "0b3a", "busnum": "2", "devnum": "7"}.items():
        (camera / name).write_text(value + "\n")
    for device in (tmp_path / "dev/bus/usb/002/007", tmp_path / "dev/video4"):
        finding = checks.check_udev_rules(tmp_path)
        assert finding.level == "warn" and str(device) in finding.text
        device.parent.mkdir(parents=True, exist_ok=True)
        device.touch()
    assert checks.check_udev_rules(tmp_path).level == "ok"


def test_a_priority_that_is_refused():
    finding = checks.check_real_time(99)  # the deadman would need 100, which Linux does not have
    assert finding.level == "warn" and "limits.conf" in finding.remedy
