"""The recording that the first release made, which the tests of its promises keep in parts."""

from pathlib import Path


def released_run(folder):
    parts = sorted((Path(__file__).parents[1] / "released/a5d5bd4/recording").glob("part-*"))
    (folder / "released").mkdir()
    (folder / "released/run.mcap").write_bytes(b"".join(part.read_bytes() for part in parts))
    return folder / "released"
