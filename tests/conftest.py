from collections import Counter

import matplotlib
import pytest
from hypothesis import HealthCheck, settings
from programs import find

matplotlib.use("Agg")
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    from matplotlib import pyplot

    pyplot.close("all")


def pytest_addoption(parser):
    parser.addoption(
        "--need-programs",
        action="store_true",
        help="fail, and do not skip, the tests whose program is missing",
    )


def pytest_runtest_setup(item):
    needed = [name for mark in item.iter_markers("needs") for name in mark.args]
    if "Chromium" in needed:
        needed.append("chromedriver")
    for name in needed:
        if not find(name):
            stop = pytest.fail if item.config.getoption("need_programs") else pytest.skip
            stop(f"{name} is not installed")


def pytest_terminal_summary(terminalreporter):
    skipped = terminalreporter.stats.get("skipped", ())
    for reason, count in Counter(report.longrepr[2] for report in skipped).items():
        terminalreporter.line(f"{reason} ({count} of the tests)", yellow=True)
