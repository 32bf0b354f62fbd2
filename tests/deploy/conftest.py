import pytest
from deployment import Cloud


@pytest.fixture
def cloud(eilc):
    """Not yet started. A server that is left running must stop cleanly, and so without leaks."""
    server = Cloud(eilc)
    yield server
    if server.process is not None and server.process.returncode is None:
        server.resume()
        server.stop()


@pytest.fixture
def key(cloud):
    """The small problem's key, with its server running."""
    path = cloud.add()
    cloud.start()
    return path
