"""The public way to rebuild a run's report."""

from narrows.views.report import write_report

__all__ = ["write_report"]
