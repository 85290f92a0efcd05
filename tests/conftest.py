"""What every test shares: one BLAS thread, seeded property tests, the slow tier, outside data and the rule on skips."""

import os

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[variable] = "1"  # before anything imports NumPy
os.environ["DORA_ZENOH_MULTICAST"] = "off"

from pathlib import Path  # noqa: E402

import pytest  # noqa: E402
from hypothesis import HealthCheck, settings  # noqa: E402

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=50, suppress_health_check=list(HealthCheck)
)
settings.register_profile("thorough", settings.get_profile("seeded"), max_examples=3000)
settings.load_profile("seeded")

SLOW_FIXTURES = {"walk", "control_loop", "demo", "browser"}


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="fail if any test is skipped")


@pytest.hookimpl(tryfirst=True)  # before -m selects
def pytest_collection_modifyitems(items):
    """A test that uses a fixture which walks the robot or opens a browser is slow, whether or not it says so."""
    for item in items:
        if SLOW_FIXTURES.intersection(getattr(item, "fixturenames", ())):
            item.add_marker(pytest.mark.slow)


def pytest_sessionfinish(session):
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if session.config.getoption("--no-skips") and reporter and reporter.stats.get("skipped"):
        reporter.write_line("\n--no-skips: a skipped test counts as a failure", red=True)
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


@pytest.fixture
def save(tmp_path):
    """`save(name, text or bytes)` writes a file into a folder with an awkward name, and returns its path."""

    def write(name, content):
        path = tmp_path / "my Küche 地图" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture(scope="session")
def test_data(pytestconfig):
    """The folder of other people's files, which holds data/ and hardware/."""
    folder = os.environ.get("NARROWS_TEST_DATA")
    if not folder:
        pytest.skip("NARROWS_TEST_DATA is not set: see docs/contributing.md")
    path = Path(pytestconfig.invocation_params.dir, folder).resolve()
    assert path.is_dir(), f"NARROWS_TEST_DATA names {path}, which is not a folder"
    return path
