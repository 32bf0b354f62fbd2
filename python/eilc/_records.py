"""What the library reports, copied into Python. include/eilc.h describes each field.

Signals have a row for each sample and a column for each channel.
"""

import ctypes
from dataclasses import dataclass, field
from itertools import count, takewhile
from math import nan
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Certificate:
    """Whether a design is stable, accurate and in range. print() shows it in words."""

    ok: bool
    runnable: bool
    reasons: list[str]
    warnings: list[str]
    text: str = field(repr=False)
    trials: int
    rank: int
    lambda_max: float
    feedback_radius: float
    spectral_radius: float
    amplitude: float
    deviation_bound: float
    deviation_bound_unlimited: float
    security_bits: int
    gain_bytes: int
    step_bytes: int
    trial_bytes: int
    first_rms_error: float = nan
    last_rms_error: float = nan
    megabits_per_second: float = nan
    unseen_input: float = nan
    unseen_feedforward: float = nan
    trusted_low: float = nan
    trusted_high: float = nan
    advised_lowpass: float = nan

    def __str__(self) -> str:
        return self.text.rstrip("\n")


@dataclass(frozen=True, eq=False)
class Task:
    """What the machine is to do in each trial."""

    samples: int
    inputs: int
    outputs: int
    sample_time: float
    local: bool
    reference: Array = field(repr=False)
    certificate: str = field(repr=False)
    deadline: float
    repeats: bool = False

    @property
    def time(self) -> Array:
        return np.arange(self.samples, dtype=np.float64) * self.sample_time


@dataclass(frozen=True, eq=False)
class Trial:
    """One finished trial. What is not known is NaN or None."""

    number: int
    rms_error: float
    max_error: float
    max_feedforward: float
    null_feedforward: float
    plain_rms_error: float
    output: Array = field(repr=False)
    input: Array | None = field(repr=False)
    feedforward: Array = field(repr=False)
    test: bool = False


@dataclass(frozen=True)
class Summary:
    """Accuracy and timings over the finished trials. What is not known is NaN."""

    trials: int
    rms_error: float
    deviation: float
    backend: str
    update_products: int
    step_median_us: float
    step_p99_us: float
    step_max_us: float
    update_min_ms: float
    update_mean_ms: float
    update_max_ms: float
    update_std_ms: float
    setup_seconds: float
    steps_seconds: float
    cloud_learning_seconds: float
    plant_learning_seconds: float
    other_seconds: float
    latency_median_us: float = nan
    latency_p99_us: float = nan
    latency_max_us: float = nan
    abandoned: int = 0
    guard_trial: int = 0
    guard_best: int = 0
    notice: str = ""
    coefficients: tuple[float, ...] = ()
    repeated: int = 0
    warning: str = ""
    tests: int = 0
    test_trials: tuple[int, ...] = ()
    testing: str = ""
    reading: str = ""


@dataclass(frozen=True, eq=False)
class Result:
    """A simulation. Its own arrays have a value for each trial."""

    summary: Summary
    certificate: Certificate = field(repr=False)
    task: Task = field(repr=False)
    first: Trial = field(repr=False)
    last: Trial = field(repr=False)
    rms_error: Array = field(repr=False)
    max_error: Array = field(repr=False)
    max_feedforward: Array = field(repr=False)
    null_feedforward: Array = field(repr=False)
    plain_rms_error: Array = field(repr=False)


def _copy(pointer: Any, **shapes: tuple[int, int]) -> dict[str, Any]:
    """The fields of a C struct. `shapes` names those that are signals."""
    struct = pointer.contents
    copied = {}
    for name, kind in struct._fields_:
        value = getattr(struct, name)
        if name in shapes:
            value = np.ctypeslib.as_array(value, shapes[name]).copy() if value else None
        elif kind is ctypes.c_char_p:
            value = (value or b"").decode(errors="replace")
        elif kind is ctypes.POINTER(ctypes.c_char_p):
            texts = takewhile(lambda text: text is not None, map(value.__getitem__, count()))
            value = [text.decode(errors="replace") for text in texts]
        copied[name] = value
    return copied


def copy_certificate(pointer: Any) -> Certificate:
    return Certificate(**_copy(pointer))


def copy_task(pointer: Any) -> Task:
    return Task(**_copy(pointer, reference=(pointer.contents.samples, pointer.contents.outputs)))


def copy_trial(pointer: Any, task: Task) -> Trial:
    outputs, inputs = (task.samples, task.outputs), (task.samples, task.inputs)
    return Trial(**_copy(pointer, output=outputs, input=inputs, feedforward=inputs))


def copy_summary(pointer: Any) -> Summary:
    fields = _copy(pointer)
    fields["coefficients"] = tuple(fields["coefficients"][: fields.pop("coefficient_count")])
    fields["test_trials"] = tuple(fields["test_trials"][: fields.pop("test_trial_count")])
    return Summary(**fields)
