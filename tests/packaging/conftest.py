import os
import subprocess

import pytest
from deploy.conftest import cloud  # noqa: F401


@pytest.fixture(scope="session")
def call_in():
    """Runs a program in a folder, with keywords as its environment, and gives what it printed."""

    def run(folder, *words, status=0, **env):
        done = subprocess.run(
            [*map(str, words)],
            cwd=folder,
            env={**os.environ, **{name: str(value) for name, value in env.items()}},
            capture_output=True,
            text=True,
            check=False,
        )
        assert done.returncode == status, done.stdout + done.stderr
        return done.stdout

    return run


@pytest.fixture
def call(call_in, tmp_path):
    return lambda *words, cwd=tmp_path, **more: call_in(cwd, *words, **more)
