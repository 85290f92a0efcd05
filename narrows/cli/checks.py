"""What Narrows needs of a machine. Each check tries the thing itself, and says how to mend it."""

import os
import resource
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path
from typing import Literal, NamedTuple

import platformdirs

from narrows.devices.realsense.permissions import cameras_without_rule, forbidden_files
from narrows.graph.launch.dora_process import DORA
from narrows.params.hardware import HardwareParams
from narrows.support.extras import OPEN3D_LIBRARIES

_MEGABYTE = 2**20
_LOCKED, _SHARED = 8 * _MEGABYTE, 32 * _MEGABYTE
"""What the graphs' pools are sized for: in one process, and in all together."""
_LIST_CAMERAS = (
    "from narrows.devices.realsense.stream import by_serial, usb_devices;"
    "print('cameras:', ', '.join(by_serial(usb_devices())) or 'none')"
)


class Finding(NamedTuple):
    """Only `fail` stops Narrows from running. `absent` is for something optional that was never installed."""

    subject: str
    level: Literal["ok", "absent", "warn", "fail"]
    text: str
    remedy: str = ""


def check_machine() -> Iterator[Finding]:
    """Every check, one after another."""
    yield check_libraries()
    yield check_compiler()
    yield check_dora()
    yield check_shared_memory(Path("/dev/shm"))
    yield check_locked_memory(resource.getrlimit(resource.RLIMIT_MEMLOCK)[0])
    yield check_cache(platformdirs.user_cache_path("narrows"))
    yield check_extra("realsense", "pyrealsense2", _LIST_CAMERAS, "libusb-1.0-0")
    yield check_udev_rules(Path("/"))
    yield check_real_time(HardwareParams().priority)
    yield check_extra("open3d", "open3d", "import open3d", OPEN3D_LIBRARIES)


def check_libraries() -> Finding:
    """The compiled libraries load, side by side."""
    engine = "pybullet" if find_spec("pybullet") else "mujoco"
    worked, output = _try([sys.executable, "-P", "-c", "import casadi, daqp, numba, pinocchio, pyarrow, " + engine])
    if not worked:
        return Finding("libraries", "fail", output, "install Narrows again, in a new virtual environment")
    return Finding("libraries", "ok", f"they load under Python {sys.version.split()[0]}")


def check_compiler() -> Finding:
    """A small function goes the same way as the NMPC's model."""
    try:
        import casadi as ca

        from narrows.nmpc.model.codegen import compile_functions

        x = ca.SX.sym("x")
        with tempfile.TemporaryDirectory() as folder:
            compile_functions({"probe": ca.Function("probe", [x], [ca.sin(x)])}, Path(folder, "probe.so"))
    except (ImportError, OSError, ValueError, subprocess.CalledProcessError) as error:
        remedy = "apt install gcc, or set CC; until then the NMPC is too slow for a real robot"
        return Finding("compiler", "warn", str(error), remedy)
    return Finding("compiler", "ok", "it builds a shared library")


def check_dora() -> Finding:
    """Both of its packages load, and are of one version."""
    remedy = "pip install --force-reinstall 'dora-rs==1.1.*' 'dora-rs-cli==1.1.*'"
    for command in ([*DORA, "--version"], [sys.executable, "-P", "-c", "from dora import Node"]):
        worked, output = _try(command)
        if not worked:
            return Finding("dora", "fail", output, remedy)
    library, launcher = metadata.version("dora-rs"), metadata.version("dora-rs-cli")
    if library != launcher:
        return Finding("dora", "fail", f"dora-rs is {library}, and dora-rs-cli is {launcher}", remedy)
    return Finding("dora", "ok", library)


def check_shared_memory(folder: Path) -> Finding:
    """There is room for the nodes' pools."""
    remedy = f"make {folder} writable, with {_SHARED // _MEGABYTE} MB free; for Docker, --shm-size=256m"
    try:
        tempfile.TemporaryFile(dir=folder).close()
        free = shutil.disk_usage(folder).free
    except OSError as error:
        return Finding("shared memory", "fail", f"{folder}: {error.strerror}", remedy)
    text = f"{free // _MEGABYTE} MB free in {folder}"
    return Finding("shared memory", "ok", text) if free >= _SHARED else Finding("shared memory", "warn", text, remedy)


def check_locked_memory(limit: int) -> Finding:
    """dora locks its pools, and under too low a `limit` [bytes] it copies or loses images without a word."""
    if limit == resource.RLIM_INFINITY:
        return Finding("locked memory", "ok", "no limit")
    text = f"a process may lock {limit // 1024} kB"
    if limit >= _LOCKED:
        return Finding("locked memory", "ok", text)
    remedy = (
        f"ulimit -l {_LOCKED // 1024}, or raise memlock in /etc/security/limits.conf; for Docker, --ulimit memlock=-1"
    )
    return Finding("locked memory", "warn", f"{text}, so images may be copied or lost", remedy)


def check_cache(folder: Path) -> Finding:
    """What is compiled can be kept."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        text = f"{folder}: {error.strerror}, so every run compiles again"
        return Finding("cache", "warn", text, "set XDG_CACHE_HOME to a folder that can be written")
    return Finding("cache", "ok", str(folder))


def check_udev_rules(root: Path) -> Finding:
    """This user may open the cameras that are plugged in, and there are rules for those that are not."""
    remedy = "install the rules of docs/hardware.md, join the group plugdev, log in again and plug the cameras in again"
    if forbidden := forbidden_files(root):
        return Finding("udev rules", "warn", f"a camera cannot be opened: {', '.join(map(str, forbidden))}", remedy)
    if missing := cameras_without_rule(root):
        text = f"only a real robot needs them, and there is none for the {', '.join(missing)}"
        return Finding("udev rules", "absent", text, remedy)
    return Finding("udev rules", "ok", "there is one for each kind of camera")


def check_real_time(priority: int) -> Finding:
    """A process may take the priority of the deadman, which is one above the controller's."""
    code = f"import os; os.sched_setscheduler(0, os.SCHED_RR, os.sched_param({priority + 1}))"
    if _try([sys.executable, "-I", "-S", "-c", code])[0]:
        return Finding("real time", "ok", f"priority {priority + 1} is allowed")
    remedy = (
        f"add the line `USER - rtprio {priority + 1}` to /etc/security/limits.conf, and log in again; "
        "for Docker, --cap-add SYS_NICE"
    )
    return Finding("real time", "warn", "priority is refused, so a busy computer can make a real robot drop", remedy)


def check_extra(extra: str, package: str, code: str, system_packages: str) -> Finding:
    """An optional package is there, and `code` that uses it runs."""
    try:
        name = f"{package} {metadata.version(package)}"
    except metadata.PackageNotFoundError:
        return Finding(extra, "absent", "this extra is not installed", f"in the checkout, pip install '.[{extra}]'")
    worked, output = _try([sys.executable, "-P", "-c", code])
    if not worked:
        return Finding(extra, "warn", f"{name} does not load: {output}", f"apt install {system_packages}")
    return Finding(extra, "ok", f"{name}; {output}" if output else name)


def _try(command: list[str]) -> tuple[bool, str]:
    """Whether a command worked, and its last line. It runs apart, since a broken library can crash its process."""
    environment = os.environ | {"DORA_ZENOH_MULTICAST": "off"}
    try:
        done = subprocess.run(command, capture_output=True, text=True, errors="replace", timeout=120, env=environment)
    except (OSError, subprocess.TimeoutExpired) as error:
        return False, str(error)
    output = (done.stderr or f"status {done.returncode}") if done.returncode else done.stdout
    return not done.returncode, "".join(output.strip().splitlines()[-1:])
