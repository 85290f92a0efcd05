"""The public way to show a recording in a browser."""

from narrows.views.live import show_recording

__all__ = ["show_recording"]
