import threading
import time
from types import SimpleNamespace

import numpy as np
import pytest

from narrows.devices.realsense import stream
from narrows.devices.realsense.depth import DepthCamera
from narrows.params.hardware import RealSenseParams

PIXELS = np.random.default_rng(0).integers(0, 4000, (240, 424), dtype=np.uint16)


@pytest.fixture(autouse=True)
def opened_at_once(monkeypatch):
    """However loaded the machine, an opening is over when `read` returns, and seems to have taken no time."""
    monkeypatch.setattr(stream, "_QUICK_OPENING", 60.0)
    monkeypatch.setattr(stream, "time", SimpleNamespace(time=time.time, monotonic=lambda: 0.0))


@pytest.fixture
def plugged():
    return []


@pytest.fixture
def plug(software, plugged):
    def plug(serial, **options):
        plugged.append(software.SoftwareD435(serial, **options))
        return plugged[-1]

    return plug


@pytest.fixture
def source(software, plugged):
    camera = DepthCamera("0123", RealSenseParams(), lambda: [camera.device for camera in plugged])
    yield camera
    camera.close()


def test_the_camera_is_chosen_by_serial_and_gives_its_own_scale(plug, source):
    other, wanted = plug("123"), plug("0123", scale=0.00025)
    assert source.read(0.0) is None
    wanted.show(PIXELS)
    image = source.read(0.1)
    assert (image.depth == PIXELS[::2, ::2]).all()
    assert image.depth_scale == pytest.approx(0.00025)
    assert not other.sensor.get_active_streams()


def test_a_decimated_pixel_deprojects_where_librealsense_puts_it(software, plug, source):
    device = plug("0123")
    source.read(0.0)
    device.show(PIXELS)
    fx, fy, cx, cy = source.read(0.1).intrinsics
    expected = software.rs.rs2_deproject_pixel_to_point(device.lens, [2 * 200, 2 * 7], 1.0)
    assert [(200 - cx) / fx, (7 - cy) / fy, 1] == pytest.approx(expected, abs=1e-6)


def test_the_newest_frame_is_read_once_and_stamped_with_when_it_was_taken(plug, source):
    device = plug("0123")
    source.read(0.0)
    device.show(PIXELS)
    started = time.time()
    device.show(PIXELS + 1, age=0.5)
    image = source.read(1.0)
    assert image.depth[0, 0] == PIXELS[0, 0] + 1
    assert 0.5 - (time.time() - started) - 1e-3 <= image.stamp <= 0.5 + 1e-3
    assert source.read(1.1) is None


def test_the_cameras_own_clock_is_not_taken_for_ours(software, plug, source):
    device = plug("0123")
    source.read(0.0)
    device.show(PIXELS, age=1e6, domain=software.rs.timestamp_domain.hardware_clock)
    assert source.read(1.0).stamp > -1e3


def test_a_camera_that_is_pulled_out_is_found_again(plug, plugged, source):
    plug("0123")
    source.read(0.0)
    plugged.pop().sensor.stop()
    assert source.read(3.0) is None
    assert "not plugged in" in source.problem
    device = plug("0123", scale=0.002)
    source.read(6.0)
    device.show(PIXELS)
    assert source.read(6.1).depth_scale == pytest.approx(0.002)
    assert not source.problem


def test_a_camera_is_opened_again_only_after_a_silence(plug, source):
    device = plug("0123")
    for now in (0.0, 1.5, 3.0, 4.5):
        source.read(now)
        device.show(PIXELS)
    source.read(5.0)
    source.read(6.9)
    assert source.openings == 1
    source.read(7.1)
    device.show(PIXELS)
    assert source.read(7.2) is not None and source.openings == 2


def test_a_missing_camera_or_mode_is_explained(plug, source):
    plug("777")
    source.read(0.0)
    assert "found: 777" in source.problem
    plug("0123", modes=[(640, 480)])
    source.read(3.0)
    assert "424x240 depth at 30 Hz" in source.problem


def test_a_camera_that_is_slow_to_open_holds_nothing_up_and_then_delivers(software, monkeypatch):
    monkeypatch.setattr(stream, "_QUICK_OPENING", 0.0)
    device, found = software.SoftwareD435("0123"), threading.Event()
    camera = DepthCamera("0123", RealSenseParams(), lambda: [device.device] * found.wait(20))
    assert [camera.read(now) for now in (0.0, 5.0, 10.0)] == [None] * 3 and not camera.openings
    found.set()
    while not camera.openings:
        time.sleep(0.01)
    camera.read(15.0)
    camera.read(16.9)
    device.show(PIXELS)
    assert camera.read(17.0) is not None and camera.openings == 1
    camera.close()


def test_a_camera_whose_first_frame_is_slow_is_given_longer_each_time(plug, source):
    device, opened_at = plug("0123"), {}
    for now in np.arange(0, 30, 0.25):
        if source.read(now):
            break
        if now >= opened_at.setdefault(source.openings, now) + 5:
            device.show(PIXELS)
    assert now < 15 and source.openings == 3


@pytest.mark.parametrize("broken_in", ["the list", "get_info"])
def test_a_bad_camera_does_not_hide_a_good_one(software, broken_in):
    def fail(*_):
        raise RuntimeError("failed to set power state")

    class Listed(list):
        def __getitem__(self, index):
            return fail() if index == 0 and broken_in == "the list" else super().__getitem__(index)

        def __iter__(self):
            return (self[index] for index in range(len(self)))

    good = software.SoftwareD435("0123")
    assert list(stream.by_serial(lambda: Listed([SimpleNamespace(get_info=fail), good.device]))) == ["0123"]
