import pytest

pytest.register_assert_rewrite("tests.support", "tests.servers")


def pytest_sessionfinish(session):
    """A skipped test is a failure: whatever it needs, `make test` installs."""
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if reporter and reporter.stats.get("skipped"):
        session.exitstatus = pytest.ExitCode.TESTS_FAILED
