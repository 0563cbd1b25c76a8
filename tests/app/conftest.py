import pytest

from benchmarks.server import Server


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    running = Server(tmp_path_factory.mktemp("data"), "--jobs", 1)
    yield running
    assert running.stop() == 0
