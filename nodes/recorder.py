"""Writes all that comes on its inputs, the other nodes' taps, to run.mcap in the run's folder."""

from narrows.graph.link import Link
from narrows.recording.writer import RecordingWriter


def main() -> None:
    with Link() as link, RecordingWriter(link.run.folder, link.notify) as writer:
        while link.running:
            writer.write(link.receive_batches(timeout=1.0))


if __name__ == "__main__":
    main()
