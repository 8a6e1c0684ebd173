import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def server():
    """One real server on free ports, for every test that needs no settings of its own."""
    from tests.server.harness import running_server

    with running_server() as running:
        yield running


@pytest.fixture(scope="session")
def recognizer():
    from auricle_engine.recognizer import Recognizer

    return Recognizer()
