"""What a run's folder shows to people: report.html, and an animation."""

import logging
from contextlib import suppress
from pathlib import Path

from narrows.errors import InputError
from narrows.views.legend import AUDIENCE_FILE
from narrows.views.report.page import write_report

__all__ = ["try_report", "write_report"]


def try_report(folder: Path) -> None:
    """Write report.html after a run, and give it to any live page that is open. The outcome stands if that fails."""
    try:
        report = write_report(folder)
    except Exception as error:
        logging.warning("There is no report: %s: %s", type(error).__name__, error)
        return
    if (folder / AUDIENCE_FILE).exists():
        from narrows.views.live.handover import hand_over  # viser is slow to import

        with suppress(OSError, ValueError, InputError):  # the page names the run's folder in any case
            hand_over(report)
