"""What the pytest suites share. EILC_BUILD names the build folder; by default it is build/."""

import copy
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from problem.reading import Reader

ROOT = Path(__file__).resolve().parent.parent
BUILD = Path(os.environ.get("EILC_BUILD", ROOT / "build")).resolve()
SANITIZED = "_SANITIZE:BOOL=ON" in (BUILD / "CMakeCache.txt").read_text()

sys.path.insert(0, str(BUILD / "python"))

# A sanitized library cannot be loaded into a plain Python, nor linked with a plain program.
collect_ignore = ["python", "packaging"] if SANITIZED else []


def pytest_runtest_setup(item):
    if SANITIZED and item.get_closest_marker("unsanitized"):
        pytest.skip("needs a build without sanitizers")


def refuse_constant(name):
    raise ValueError(f"{name} is not JSON")


class Eilc:
    """The built command. It runs in the test's own folder, and arguments may be of any type."""

    def __init__(self, folder):
        self.path = BUILD / "eilc"
        self.folder = folder
        self.started = []

    def __call__(self, *args, status=0, env=None, timeout=120, **options):
        """Runs to the end and checks the exit status, unless `status` is None."""
        done = subprocess.run(
            [self.path, *map(str, args)],
            **self._options(env, options),
            timeout=timeout,
            check=False,
        )
        assert "Sanitizer" not in (done.stderr or ""), done.stderr
        assert "runtime error:" not in (done.stderr or ""), done.stderr
        assert status in (None, done.returncode), f"exit {done.returncode}\n{done.stderr}"
        return done

    def other(self, path):
        """Another build's command, in the same folder and stopped with this one."""
        command = copy.copy(self)
        command.path = Path(path).resolve()
        return command

    def json(self, *args, **options):
        """Runs with --json, and parses the output strictly."""
        return json.loads(self(*args, "--json", **options).stdout, parse_constant=refuse_constant)

    def start(self, *args, env=None, **options):
        """A Popen with three text pipes, which is killed when the test ends."""
        options = self._options(env, {"stdin": subprocess.PIPE, **options})
        self.started.append(subprocess.Popen([self.path, *map(str, args)], **options))
        return self.started[-1]

    def _options(self, env, options):
        return {
            "cwd": self.folder,
            "env": {**os.environ, **(env or {})},
            "stdout": subprocess.PIPE,
            "stderr": subprocess.PIPE,
            "encoding": "utf-8",
            "errors": "replace",
            **options,
        }


@pytest.fixture
def eilc(tmp_path):
    command = Eilc(tmp_path)
    yield command
    for process in command.started:
        process.kill()
        process.wait()
        for pipe in (process.stdout, process.stderr):
            if pipe:
                pipe.close()


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def build():
    return BUILD


@pytest.fixture(scope="session")
def cases():
    return ROOT / "tests" / "cases"


@pytest.fixture(scope="session")
def expected(cases):
    """expected("paper") is that case's answer without encryption."""
    return lambda name: json.loads((cases / "expected" / f"{name}.json").read_text())


@pytest.fixture
def read(tmp_path):
    """Loads a problem, and gives what the library made of it."""
    return Reader(BUILD, tmp_path)
