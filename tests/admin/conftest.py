import pytest

from support.operated import OperatedServer


@pytest.fixture(scope="session")
def shared_server(tmp_path_factory):
    with OperatedServer(tmp_path_factory.mktemp("operated")) as server:
        yield server


@pytest.fixture
def server(shared_server):
    shared_server.reset()
    return shared_server
