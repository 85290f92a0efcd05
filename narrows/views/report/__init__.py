"""What a run's folder shows to people: report.html, and an animation."""

import logging
from pathlib import Path

from narrows.views.report.page import write_report

__all__ = ["try_report", "write_report"]


def try_report(folder: Path) -> None:
    """Write report.html after a run. The run's outcome stands even if that fails."""
    try:
        write_report(folder)
    except Exception as error:
        logging.warning("There is no report: %s: %s", type(error).__name__, error)
