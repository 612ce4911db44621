import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

collect_ignore = ["circles.py"]  # It needs import-linter, which only the dev extra has.

# No deadline: the first example pays for compilation.
settings.register_profile(
    "tsvar",
    derandomize=True,
    deadline=None,
    max_examples=30,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("tsvar")


def pytest_sessionfinish(session):
    """In CI nothing may be skipped, however the skip came about."""
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if os.environ.get("CI") and reporter and reporter.stats.get("skipped"):
        reporter.write_line("\nCI allows no skipped test.", red=True)
        session.exitstatus = session.exitstatus or pytest.ExitCode.TESTS_FAILED


@pytest.fixture(scope="session", autouse=True)
def few_draws():
    """`analyse` runs in very many tests, and few of them need its sampler at full length."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("tsvar.workflow.analyse_table._DEFAULT_DRAWS", 100)
        yield


@pytest.fixture(scope="session")
def require():
    """require(condition, reason) skips a test for want of what pip cannot install."""

    def check(available, reason):
        if not available:
            pytest.skip(reason)

    return check


@pytest.fixture(scope="session")
def field_data(require):
    """The folder of real field files, which are not part of the repository."""
    default = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("TSVAR_FIELD_DATA", default))
    require(folder.is_dir(), "needs the field files: set TSVAR_FIELD_DATA to their folder")
    return folder
