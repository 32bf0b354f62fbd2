import pytest
from deploy.conftest import cloud  # noqa: F401


@pytest.fixture(scope="session", params=["0.1.0", "0.2.0"])
def release(request, build):
    """The folder in which build.sh has unpacked and built that release."""
    folder = build / "releases" / request.param
    assert (folder / "ready").exists(), f"{folder} is not built; run make test-releases"
    return folder
