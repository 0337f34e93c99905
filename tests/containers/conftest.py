"""These need a Docker engine, so they run only when named. Then they cannot be skipped."""

import pytest


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _never_skipped((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _never_skipped((yield))


def _never_skipped(report):
    if report.skipped:
        report.outcome, report.longrepr = "failed", f"A container test may not be skipped: {report.longrepr}"
    return report
