import pytest

from benchmarks.server import Server
from tests.app.browsing import Reader


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    running = Server(tmp_path_factory.mktemp("data"), "--jobs", 1)
    yield running
    assert running.stop() == 0


@pytest.fixture
def reader(browser, server):
    return Reader(browser, server)
