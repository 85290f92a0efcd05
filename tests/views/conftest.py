from tests.views.fixtures import browser, make_run, tab  # noqa: F401
