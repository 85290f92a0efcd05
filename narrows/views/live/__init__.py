"""The page that shows a run in a browser: live with its controls, or recorded with a time slider."""

from pathlib import Path

from narrows.views.live.address import HOST, PORT, check_address

__all__ = ["check_address", "show_recording"]


def show_recording(path: Path | str, host: str = HOST, port: int = PORT) -> None:
    """Serve a recording, or that of a run's folder, and print where. Only Ctrl-C ends it. Raises `InputError`."""
    from narrows.views.live.playback import serve_recording  # viser is slow to import, and the report does without it

    serve_recording(path, host, port)
