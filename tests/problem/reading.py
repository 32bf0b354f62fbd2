"""Loads problems through dump_problem, which prints what the library read."""

import json
import os
import subprocess

import numpy as np

BASE = "sample_time: 0.05\nplant: {A: 0.5, B: 1, C: 1}\nreference: [0, 1, 2, 3, 4, 5]\n"
TWO_BY_TWO = "plant={A: [[0.5, 0], [0, 0.25]], B: [[1, 0], [0, 1]], C: [[1, 0], [0, 1]]}"
TWO_CHANNELS = (TWO_BY_TWO, "reference=[[0, 1], [2, 3], [4, 5]]")


def as_json(value):
    return json.dumps(value, default=lambda array: array.tolist())


def decode(entry):
    if set(entry) == {"shape", "values"}:
        return np.array(entry["values"], dtype=float).reshape(entry["shape"])
    return entry


class Reader:
    """A problem is text, bytes or a dict, and is saved as problem.yaml in the test's folder."""

    def __init__(self, build, folder):
        self.program = build / "tests" / "problem" / "dump_problem"
        self.folder = folder
        self.env = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}

    def save(self, name, content):
        content = as_json(content) if isinstance(content, dict) else content
        data = content.encode() if isinstance(content, str) else content
        (self.folder / name).write_bytes(data)

    def run(self, *settings, problem=BASE, path="problem.yaml"):
        if problem is not None:
            self.save(path, problem)
        return subprocess.run(
            [self.program, path, *settings],
            cwd=self.folder,
            env=self.env,
            capture_output=True,
            encoding="utf-8",
            timeout=120,
            check=False,
        )

    def __call__(self, *settings, **options):
        """The problem's members by their names in problem.h, and any warning as "warning"."""
        done = self.run(*settings, **options)
        assert done.returncode == 0, done.stderr
        return {**json.loads(done.stdout, object_hook=decode), "warning": done.stderr}

    def error(self, *settings, status=2, **options):
        """The message, which must be one line with a cure."""
        done = self.run(*settings, **options)
        assert done.returncode == status, done.stderr
        assert done.stderr.count("\n") == 1, done.stderr
        assert "; " in done.stderr
        return done.stderr
