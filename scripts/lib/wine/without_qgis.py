"""A pytest plugin for a Python without QGIS: test files that import it are reported as skipped."""

import re

import pytest

_MISSING = re.compile(r"ModuleNotFoundError: No module named '(qgis|osgeo)'")


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    """Skip a test file that cannot be imported for lack of QGIS or of its GDAL bindings."""
    report = yield
    missing = _MISSING.search(str(report.longrepr)) if report.failed else None
    if missing:
        report.outcome = "skipped"
        report.longrepr = (str(collector.path), 1, f"Skipped: it imports {missing[1]}")
    return report
