"""Whether this user may open the cameras. Linux lets only root open a USB device until a udev rule says otherwise."""

import os
from contextlib import suppress
from pathlib import Path

USB_IDS = {
    ("8086", "0b07"): "D435",
    ("8086", "0b3a"): "D435i",
    ("8087", "0b37"): "T265",
    ("03e7", "2150"): "T265 before its firmware is loaded",
}
"""By vendor and product."""
_RULE_FOLDERS = ("etc/udev/rules.d", "run/udev/rules.d", "lib/udev/rules.d", "usr/lib/udev/rules.d")


def forbidden_files(root: Path = Path("/")) -> list[Path]:
    """The device files of the plugged-in cameras that this user cannot both read and write."""
    files = []
    for device in sorted((root / "sys/bus/usb/devices").glob("*")):
        with suppress(OSError, ValueError):  # hubs' ports and interfaces have no such attributes
            vendor, product, bus, number = (
                (device / name).read_text().strip() for name in ("idVendor", "idProduct", "busnum", "devnum")
            )
            if (vendor, product) in USB_IDS:
                files.append(root / f"dev/bus/usb/{int(bus):03d}/{int(number):03d}")
                files += [root / "dev" / video.name for video in sorted(device.glob("*/video4linux/video*"))]
    return [file for file in files if not os.access(file, os.R_OK | os.W_OK)]


def cameras_without_rule(root: Path = Path("/")) -> list[str]:
    """The kinds of camera that no installed udev rule names."""
    lines = []
    for file in (file for folder in _RULE_FOLDERS for file in (root / folder).glob("*.rules")):
        with suppress(OSError):
            lines += [line.partition("#")[0] for line in file.read_text(errors="replace").lower().splitlines()]
    return [name for (vendor, product), name in USB_IDS.items() if not any(vendor in s and product in s for s in lines)]
