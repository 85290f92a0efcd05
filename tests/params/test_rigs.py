import re

import pytest

from narrows.api.options import resolve_params
from narrows.errors import InputError
from narrows.params import Params
from narrows.params.loading import load_params, write_params
from narrows.params.rigs import camera_mounts
from narrows.params.tree import check_faults
from narrows.support.paths import GRAPH_ROOT

CHIN = "{name: Chin, kind: cloud, mount: {position: [0.3, 0, 0]}, driver: drivers/chin.py}"


@pytest.mark.parametrize(
    ("name", "ports"),
    [(None, "depth_front depth_rear"), ("Front", "depth_front"), ("lidar", "depth_front depth_rear cloud_lidar")],
)
def test_the_built_in_rigs(name, ports):
    assert [sensor.port for sensor in resolve_params(sensors=name).sensors] == ports.split()


def test_a_built_in_rig_follows_a_robot_that_is_changed_afterwards():
    robot = {"height": 0.63, "stand_height": 0.45} | camera_mounts(0.4, -0.38, 0.03)
    front, rear, lidar = resolve_params(sensors="lidar").updated({"robot": robot}).sensors
    assert (front.mount.position[0], rear.mount.position[0]) == (0.4, -0.38)
    assert 0.55 < 0.45 + lidar.mount.position[2] < 0.63


def test_a_file_is_carried_by_the_parameters(save, tmp_path):
    file = save("rig.yml", f"format: 1\nsensors:\n- {CHIN}\n- {{name: rear, kind: depth}}")
    params = resolve_params({"hardware": {"realsense": {"rear_serial": "007"}}}, sensors=file)
    write_params(params, tmp_path / "params.yml")
    file.unlink()
    chin, rear = load_params(tmp_path / "params.yml").sensors
    assert (chin.port, chin.label, chin.driver) == ("cloud_chin", "chin lidar", str(file.parent / "drivers/chin.py"))
    assert (rear.mount, rear.serial) == (params.robot.rear_camera, "007")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "sensors: is missing"),
        ("sensors: []", "sensors: has 0 items"),
        (f"format: 2\nsensors: [{CHIN}]", "format: 2 is not valid"),
        (f"sensors: [{CHIN}, {CHIN}]", "sensors: two sensors have the name 'chin'"),
        ("sensors: [{name: left, kind: depth}]", "sensors: 'left' needs a mount"),
        ("sensors: [{name: a/b, kind: depth}]", r"sensors\[0\].name: should be a letter"),
        ("sensors: [{name: front, kind: sonar}]", r"sensors\[0\].kind: .*depth, cloud"),
        ("sensors: [{name: front, kind: depth, mount: {position: [270, 0, 20]}}]", r"sensors\[0\]: .*in metres"),
        ("sensors: [{name: lidar, kind: cloud, elevation_deg: [52, -7]}]", r"sensors\[0\]: elevation_deg"),
        ("sensors: [{name: front, kind: depth, horizontal_fov_deg: 180}]", r"sensors\[0\]: horizontal_fov_deg"),
    ],
)
def test_a_bad_file_is_refused_by_name_and_field(save, text, message):
    with pytest.raises(InputError, match=rf"rig\.yml: {message}"):
        resolve_params(sensors=save("rig.yml", text))


def test_a_misspelt_rig_is_answered_with_the_nearest():
    with pytest.raises(InputError, match="did you mean 'lidar'"):
        resolve_params(sensors="lidr")


def test_a_fault_must_name_a_sensor_of_the_rig():
    config = {"simulation": {"faults": [{"time": 1, "kind": "camera_blind", "sensor": "Lidar"}]}}
    check_faults(resolve_params(config, sensors="lidar"), "config")
    with pytest.raises(InputError, match=r"config: simulation.faults\[0\].sensor: the rig has no sensor 'lidar'"):
        check_faults(resolve_params(config), "config")


def test_a_calibration_by_name_wins_over_the_papers_keys():
    old = Params().updated({"calibration": {"rear_camera": {"height": 0.01}}})
    new = old.updated({"calibration": {"sensors": {"rear": {"height": 0.02}}}})
    assert [it.calibration.of("rear").height for it in (old, new)] == [0.01, 0.02]
    assert new.calibration.of("chin").height == 0


def test_only_the_built_in_rigs_and_the_released_keys_name_a_front_or_rear_camera():
    named = re.compile(r"""(?i)\b(front|rear)[_ ](depth )?(camera|serial)|depth_(front|rear)|["'`](front|rear)["'`]""")
    folders = "narrows", "operators", "nodes", "sim", "hardware"
    files = [file for folder in folders for file in (GRAPH_ROOT / folder).rglob("*.py")]
    found = {str(file.relative_to(GRAPH_ROOT)) for file in files if named.search(file.read_text(encoding="utf-8"))}
    assert found == {f"narrows/params/{name}.py" for name in ("rigs", "robot", "hardware", "calibration")}
