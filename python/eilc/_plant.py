"""The key's holder, stepped by the user's own loop."""

from __future__ import annotations

import ctypes
import os
import warnings

import numpy as np
from numpy.typing import ArrayLike

from ._design import FilePath, Problem, Settings, design_to_encrypt
from ._errors import Error, InvalidError
from ._library import CTrial, Handle, c_text, call, interruptibly, lib
from ._records import Array, Summary, Task, Trial, copy_summary, copy_task, copy_trial


class Plant:
    """For each trial: begin(), step() for each of task.samples, and end(). One thread at a time."""

    task: Task

    def __init__(self, problem: Problem, *, settings: Settings = None) -> None:
        """With a new key, and the cloud in this process."""
        design, _ = design_to_encrypt(problem, None, settings)
        self._adopt(interruptibly(lambda: Handle("plant", "create", design)))

    @classmethod
    def open(cls, key: FilePath, cloud: str | None = None) -> Plant:
        """From a key file, for the server at "HOST:PORT" or else the cloud.job beside the key."""
        plant = cls.__new__(cls)
        plant._adopt(Handle("plant", "open", c_text(key), None if cloud is None else c_text(cloud)))
        return plant

    def _adopt(self, handle: Handle) -> None:
        self._handle = handle
        self.task = copy_task(lib.eilc_plant_task(handle.pointer))
        self._y = (ctypes.c_double * self.task.outputs)()
        self._u = (ctypes.c_double * self.task.inputs)()

    def begin(self) -> int:
        """Gets ready for sample 0, abandons any trial under way, and returns the trial's number."""
        number = ctypes.c_uint64()
        call("plant_begin", self._handle.pointer, ctypes.byref(number))
        return number.value

    def step(self, y: ArrayLike) -> Array:
        """The input for the measured output; with task.local, the feedforward alone.

        A failure abandons the trial, and its exception's `safe_input` is the input to apply.
        """
        plant = self._handle.pointer
        try:
            # tolist() gives None for a masked value, which is then refused with the rest.
            self._y[:] = np.ravel(y).tolist()
        except (TypeError, ValueError, OverflowError):
            error = InvalidError(f"y must hold {self.task.outputs} real number(s), not {y!r}")
            error.safe_input = self.abandon()
            raise error from None
        try:
            call("plant_step", plant, self._y, self._u)
        except Error as failure:
            failure.safe_input = np.array(self._u)
            raise
        return np.array(self._u)

    def end(self) -> Trial:
        """After the last sample: has the cloud store the trial and learn from it."""
        trial = ctypes.POINTER(CTrial)()
        call("plant_end", self._handle.pointer, ctypes.byref(trial))
        return copy_trial(trial, self.task)

    def abandon(self) -> Array:
        """Gives up the trial under way, which then teaches nothing, and returns the safe input."""
        lib.eilc_plant_abandon(self._handle.pointer, self._u)
        return np.array(self._u)

    def feedforward(self) -> Array:
        """The table for the next trial, within machine.limits: a row for each sample."""
        values = ctypes.POINTER(ctypes.c_double)()
        call("plant_feedforward", self._handle.pointer, ctypes.byref(values))
        return np.ctypeslib.as_array(values, (self.task.samples, self.task.inputs)).copy()

    def learn(self, log: FilePath | ArrayLike, feedforward: ArrayLike | None = None) -> Array:
        """Learns from a trial's outputs, as an array or a file, and returns the next table.

        A file is CSV or MAT, as in "log.mat:y", and `summary().reading` says what was taken of it.
        With an array, `feedforward` is what the machine logged of the table that it ran with.
        A log that is stale, or was learned from before, raises RefusedError and teaches nothing.
        If the table is one of the guard's tests, or it has stopped learning, a warning says why.
        """
        plant = self._handle.pointer
        said = self.summary().warning
        if not isinstance(log, str | os.PathLike):
            output = self._signal("log", log, self.task.outputs)
            ran = None
            if feedforward is not None:
                ran = self._signal("feedforward", feedforward, self.task.inputs)
            call("plant_learn", plant, output.ctypes, None if ran is None else ran.ctypes, None)
        elif feedforward is None:
            call("plant_learn_log", plant, c_text(log), None)
        else:
            raise InvalidError("a file's feedforward is its columns v1, v2, ...; give no other")
        self._warn(said)
        return self.feedforward()

    def _warn(self, said: str) -> None:
        """Of the notice and a test, and of a warning other than the one that was said before."""
        summary = self.summary()
        fresh = summary.warning != said and summary.warning
        for text in filter(None, [summary.notice, summary.testing, fresh]):
            warnings.warn(str(text), stacklevel=3)

    def _signal(self, name: str, values: ArrayLike, channels: int) -> Array:
        shape = (self.task.samples, channels)
        try:
            masked = np.ma.asarray(values).astype(np.float64, casting="same_kind")
            signal: Array = np.ma.filled(masked, np.nan)
        except (TypeError, ValueError):
            raise InvalidError(f"{name} must be an array of real numbers") from None
        if signal.shape != shape and not (channels == 1 and signal.shape == shape[:1]):
            raise InvalidError(
                f"{name} has the shape {signal.shape}, but needs {shape}: a row for each sample"
            )
        return np.ascontiguousarray(signal)

    def rollback(self, trial: int) -> None:
        """Has the next trial run with that stored trial's feedforward, and lets learning go on."""
        if not 0 < trial < 2**63:
            raise InvalidError(f"trial must be a stored trial's number, from 1, not {trial}")
        said = self.summary().warning
        call("plant_rollback", self._handle.pointer, ctypes.c_uint64(trial), None)
        self._warn(said)

    def summary(self) -> Summary:
        """The counts, the timings and the guard's state, over the trials so far."""
        return copy_summary(lib.eilc_plant_summary(self._handle.pointer))

    def close(self) -> None:
        """Wipes the key from memory and disconnects."""
        self._handle.close()

    def __enter__(self) -> Plant:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
