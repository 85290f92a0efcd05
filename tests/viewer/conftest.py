from tests.viewer.fixtures import browser, make_run, tab  # noqa: F401
