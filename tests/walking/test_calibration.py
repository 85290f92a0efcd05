import math

import numpy as np
import pytest

from narrows.cli.main import main
from narrows.params.loading import load_params
from narrows.simulation.reality import Reality

pytestmark = pytest.mark.slow


def test_what_a_harsh_robot_learns_in_a_walk_is_saved_for_the_next(walk, tmp_path, monkeypatch):
    monkeypatch.setattr("narrows.cli.main._interrupt_on_signals", lambda: None)
    harsh = {"simulation": {"reality": "harsh"}}
    assert walk("start: {x: 0, y: 0}\ngoals: [{x: 1.5, y: 0}]", harsh, record=True).outcome == "arrived"
    file = tmp_path / "mine.yml"
    for status in (0, 2):  # the second time the file is in the way
        with pytest.raises(SystemExit) as ending:
            main(["calibrate", str(tmp_path), "--out", str(file)])
        assert ending.value.code == status
    params = load_params(file, overrides=harsh)
    learned, truth = params.calibration, Reality(params.simulation, 0)
    imu_tilt = math.degrees(math.acos(truth.base_from_imu[2, 2]))  # the floor cannot tell it from a camera's
    for camera, errors in zip(map(learned.of, ("front", "rear")), map(truth.sensor, (0, 1)), strict=True):
        assert math.dist(camera.rpy_deg[:2], errors.mount_rpy_deg[:2]) < imu_tilt + 0.3
        assert camera.stamp_offset == pytest.approx(-errors.stamp_error, abs=0.008)
    np.testing.assert_allclose(learned.foot_zeros, truth.foot_offsets(4.5), atol=4)
    assert 0.5 * truth.extra_mass < learned.extra_mass < 1.2 * truth.extra_mass
