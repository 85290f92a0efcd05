"""What a run's folder shows to people: report.html, and an animation."""

from narrows.report.page import write_report

__all__ = ["write_report"]
