"""The key's holder, stepped by the user's own loop."""

from __future__ import annotations

import ctypes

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
    def open(cls, key: FilePath, cloud: str) -> Plant:
        """From a key file, for the server at "HOST:PORT". It connects when first needed."""
        plant = cls.__new__(cls)
        plant._adopt(Handle("plant", "open", c_text(key), c_text(cloud)))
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

    def summary(self) -> Summary:
        """The timings of the trials finished so far."""
        return copy_summary(lib.eilc_plant_summary(self._handle.pointer))

    def close(self) -> None:
        """Wipes the key from memory and disconnects."""
        self._handle.close()

    def __enter__(self) -> Plant:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
