"""Static HTML reports: templates over queries of the public relations."""

from isoduck.reports.study import write_report

__all__ = ["write_report"]
