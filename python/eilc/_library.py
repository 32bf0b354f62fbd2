"""include/eilc.h in ctypes."""

import atexit
import ctypes
import os
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future
from ctypes import POINTER, c_bool, c_char_p, c_double, c_size_t, c_uint, c_uint64, c_void_p
from pathlib import Path
from typing import Any, TypeVar

from ._errors import BY_STATUS, Error, InvalidError

T = TypeVar("T")
_THREAD_NAME = "eilc call"


def _fields(*groups: tuple[Any, str]) -> list[tuple[str, Any]]:
    return [(name, kind) for kind, names in groups for name in names.split()]


class CCertificate(ctypes.Structure):
    _fields_ = _fields(
        (c_bool, "ok runnable"),
        (POINTER(c_char_p), "reasons warnings"),
        (c_char_p, "text"),
        (c_uint64, "trials"),
        (c_size_t, "rank"),
        (c_double, "lambda_max feedback_radius spectral_radius amplitude"),
        (c_double, "deviation_bound deviation_bound_unlimited"),
        (c_uint, "security_bits"),
        (c_uint64, "gain_bytes step_bytes trial_bytes"),
        (c_double, "first_rms_error last_rms_error megabits_per_second"),
        (c_double, "unseen_input unseen_feedforward"),
        (c_double, "trusted_low trusted_high advised_lowpass"),
    )


class CTask(ctypes.Structure):
    _fields_ = _fields(
        (c_size_t, "samples inputs outputs"),
        (c_double, "sample_time"),
        (c_bool, "local"),
        (POINTER(c_double), "reference"),
        (c_char_p, "certificate"),
        (c_double, "deadline"),
        (c_bool, "repeats"),
    )


class CTrial(ctypes.Structure):
    _fields_ = _fields(
        (c_uint64, "number"),
        (c_double, "rms_error max_error max_feedforward null_feedforward plain_rms_error"),
        (POINTER(c_double), "output input feedforward"),
        (c_bool, "test"),
    )


class CSummary(ctypes.Structure):
    _fields_ = _fields(
        (c_uint64, "trials"),
        (c_double, "rms_error deviation"),
        (c_char_p, "backend"),
        (c_uint64, "update_products"),
        (c_double, "step_median_us step_p99_us step_max_us"),
        (c_double, "update_min_ms update_mean_ms update_max_ms update_std_ms"),
        (c_double, "setup_seconds steps_seconds cloud_learning_seconds plant_learning_seconds"),
        (c_double, "other_seconds latency_median_us latency_p99_us latency_max_us"),
        (c_uint64, "abandoned guard_trial guard_best"),
        (c_char_p, "notice"),
        (POINTER(c_double), "coefficients"),
        (c_size_t, "coefficient_count"),
        (c_uint64, "repeated"),
        (c_char_p, "warning"),
        (c_uint64, "tests"),
        (POINTER(c_uint64), "test_trials"),
        (c_size_t, "test_trial_count"),
        (c_char_p, "testing reading"),
    )


class CError(ctypes.Structure):
    _fields_ = [("message", ctypes.c_char * 1024)]


lib = ctypes.CDLL(str(Path(__file__).with_name("libeilc.so")))

lib.eilc_version.restype = c_char_p
lib.eilc_design_certificate.restype = POINTER(CCertificate)
lib.eilc_run_task.restype = lib.eilc_plant_task.restype = POINTER(CTask)
lib.eilc_run_summary.restype = lib.eilc_plant_summary.restype = POINTER(CSummary)


def version() -> str:
    return str(lib.eilc_version().decode())


def c_text(text: str | os.PathLike[str]) -> bytes:
    encoded = os.fsencode(text)
    if b"\0" in encoded:
        raise InvalidError(f"{text!r} holds a NUL character; remove it")
    return encoded


def call(name: str, *args: Any) -> None:
    """Calls a function whose last parameter is an eilc_error, and raises its failure."""
    error = CError()
    status = getattr(lib, f"eilc_{name}")(*args, ctypes.byref(error))
    if status != 0:
        raise BY_STATUS.get(status, Error)(error.message.decode(errors="replace"))


class Handle:
    """Owns what eilc_KIND_VERB() makes, and keeps alive the handles that it was made from."""

    def __init__(self, kind: str, verb: str, *args: Any) -> None:
        self._pointer = c_void_p()
        self._parents = [arg for arg in args if isinstance(arg, Handle)]
        self._free = getattr(lib, f"eilc_{kind}_free")
        self._kind = kind
        call(f"{kind}_{verb}", *args, ctypes.byref(self._pointer))

    @property
    def pointer(self) -> c_void_p:
        if not self._pointer:
            raise InvalidError(f"this {self._kind} is closed; make a new one")
        return self._pointer

    @property
    def _as_parameter_(self) -> c_void_p:
        return self.pointer

    def close(self) -> None:
        pointer, self._pointer = self._pointer, c_void_p()
        self._free(pointer)
        self._parents = []

    def __del__(self) -> None:
        self.close()


def interruptibly(work: Callable[[], T]) -> T:
    """Runs a long call in a thread, since Python sees Ctrl-C only between calls to C.

    After Ctrl-C the call ends in the background, and what it made is freed.
    """
    outcome: Future[T] = Future()

    def attempt() -> None:
        try:
            outcome.set_result(work())
        except BaseException as failure:
            outcome.set_exception(failure)

    threading.Thread(target=attempt, name=_THREAD_NAME, daemon=True).start()
    return outcome.result()


@atexit.register
def _finish_calls() -> None:
    """A normal exit tears down OpenSSL and OpenBLAS, which a call in the background still uses.

    A script that Ctrl-C ends dies by the signal, with no teardown, and so need not wait.
    """
    if isinstance(getattr(sys, "last_value", None), KeyboardInterrupt) and not hasattr(sys, "ps1"):
        return
    for thread in threading.enumerate():
        if thread.name == _THREAD_NAME:
            thread.join()
