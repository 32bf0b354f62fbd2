"""Every problem that a release loaded in its own tests, with the files that it named, and every
problem that it shipped. `check` must judge none more harshly than the release's does."""

import json
import os
import subprocess
from dataclasses import dataclass
from pathlib import Path

import pytest

pytestmark = [pytest.mark.releases, pytest.mark.unsanitized]

# The tests whose problems a release misread, each with the reason that they must now be refused.
MISREAD = {
    "0.1.0": {},
    "0.2.0": {
        "tests/model/test_fit.py::test_a_poor_fit_is_warned_of": "the data are pure noise, and no "
        "model of them is right; today's has a delay longer than the trial of five samples",
    },
}

# These problems lie at the limits of size. They take minutes to design, and are only read.
HUGE = (
    "test_input_at_the_limits_is_read",
    "test_a_long_trial_gets_a_convolution_unless_a_key_needs_the_matrix[learning.coordinates=full]",
    "test_a_design_too_large_for_the_memory_is_refused",
)
LEAST = {"0.1.0": 550, "0.2.0": 900}
PARTS = 8


@dataclass
class Problem:
    test: str
    folder: Path
    name: str
    settings: list
    files: dict

    def restore(self):
        """A test may have written several problems under one name."""
        self.folder.mkdir(parents=True, exist_ok=True)
        for name, content in self.files.items():
            path = self.folder / name
            if not path.exists() or path.read_bytes() != content:
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(content)

    def run(self, *command):
        return subprocess.run(
            command, cwd=self.folder, capture_output=True, errors="replace", check=False
        )

    def check(self, build):
        """How harsh the verdict is, from 0 for a certified design, and what was said."""
        settings = [word for setting in self.settings for word in ("--set", setting)]
        done = self.run(build / "eilc", "check", "--json", *settings, self.name)
        assert done.returncode in (0, 1, 2), (self.test, done.stderr)
        if not done.stdout:
            return 2 + done.returncode, done.stderr
        verdict = json.loads(done.stdout)
        return (not verdict["ok"]) + (not verdict["runnable"]), verdict["reasons"]

    def reference(self, build):
        done = self.run(build / "tests/problem/dump_problem", self.name, *self.settings)
        assert done.returncode == 0, (self.test, done.stderr)
        return json.loads(done.stdout)["reference"]


def recorded(path):
    """The problem in one of recorder.c's files."""
    items = {"setting": [], "path": [], "content": []}
    with path.open("rb") as record:
        while line := record.readline():
            kind, size = line.decode().split()
            items.setdefault(kind, []).append(record.read(int(size)))
    test, folder, name = (os.fsdecode(items[kind][0]) for kind in ("test", "folder", "name"))
    files = dict(zip(map(os.fsdecode, items["path"]), items["content"], strict=True))
    if "text" in items:
        name = str(Path(name).with_name(f"{path.name}.yaml"))
        files[name] = items["text"][0]
    settings = list(map(os.fsdecode, items["setting"]))
    return Problem(test.rsplit(" (", 1)[0], Path(folder), name, settings, files)


def shipped(release):
    for pattern in ("examples/**/*.yaml", "tests/cases/*.json", "tests/machines/*.json"):
        for path in sorted(release.glob(pattern)):
            yield Problem(str(path.relative_to(release)), path.parent, path.name, [], {})


@pytest.fixture(scope="session")
def problems(release):
    """Each once, by its files' contents and its settings."""
    found = sorted(map(recorded, (release / "problems").iterdir()), key=lambda p: (p.test, p.name))
    distinct = {(*p.files.values(), *p.settings): p for p in reversed(found)}
    return [*distinct.values(), *shipped(release)]


def complaint(problem, build, release):
    problem.restore()
    ours, said = (0, None) if problem.test.endswith(HUGE) else problem.check(build)
    if ours > 0 and ours > problem.check(release / "build")[0]:
        return said
    if ours < 4 and len(problem.files) > 1:
        same = problem.reference(build) == problem.reference(release / "build")
        return None if same else "the reference is read differently"
    return None


def test_the_problems_were_recorded(problems, release):
    tests = {problem.test.split("/")[1] for problem in problems if problem.files}
    assert {"cli", "deploy", "loop", "model", "problem", "python"} <= tests
    assert any(problem.test.endswith(".c") for problem in problems)
    assert len(problems) >= LEAST[release.name]
    assert set(MISREAD[release.name]) <= {problem.test for problem in problems}


@pytest.mark.parametrize("part", range(PARTS))
def test_no_problem_that_was_read_rightly_is_refused(problems, build, release, part):
    """Problems of one folder stay in one part, since they overwrite each other's files."""
    folders = set(sorted({problem.folder for problem in problems})[part::PARTS])
    mine = [problem for problem in problems if problem.folder in folders]
    refused = {p.test: said for p in mine if (said := complaint(p, build, release)) is not None}
    excused = set(MISREAD[release.name]) & {problem.test for problem in mine}
    assert not {test: said for test, said in refused.items() if test not in excused}
    assert excused <= set(refused)
