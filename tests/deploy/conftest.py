import shutil
import sys
from pathlib import Path

import pytest
from deployment import Cloud, FaultyDisk

sys.path.append(str(Path(__file__).parents[1] / "loop"))  # for its machines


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


@pytest.fixture
def old_key(cloud, root, tmp_path):
    """The small problem's key of version 1, with its job in the server's folder."""
    samples = root / "tests/release/version1/refresh"
    (tmp_path / "old").mkdir()
    shutil.copy(samples / "cloud.job", cloud.folder / "old.job")
    shutil.copy(samples / "cloud.job", tmp_path / "old")
    return tmp_path / shutil.copy(samples / "plant.key", tmp_path / "old")


@pytest.fixture
def disk(build, tmp_path):
    return FaultyDisk(build, tmp_path)
