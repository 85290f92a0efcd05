"""The file of the robot that every engine loads."""

from pathlib import Path

from narrows.robot.description import Description
from narrows.robot.urdf.writing import urdf_text
from narrows.support.cache import cached_file, digest


def physics_urdf(description: Description) -> Path:
    """A plain URDF in the user's cache."""
    text = urdf_text(description)

    def write(path: Path) -> None:
        path.write_text(text, encoding="utf-8")

    return cached_file(f"robot-{digest(text)}.urdf", write)
