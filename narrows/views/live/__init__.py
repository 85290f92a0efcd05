"""The page that shows a run in a browser: live with its controls, or recorded with a time slider."""

from narrows.views.live.address import check_address
from narrows.views.live.playback import show_recording

__all__ = ["check_address", "show_recording"]
