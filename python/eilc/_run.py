"""Simulation."""

import ctypes
import warnings
from array import array
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from typing import Any

import numpy as np

from ._design import DICT_NAME, FilePath, Problem, Settings, design_to_encrypt
from ._errors import Error
from ._library import CTrial, Handle, c_text, call, interruptibly, lib
from ._records import Certificate, Result, copy_summary, copy_task, copy_trial

_CURVES = ("rms_error", "max_error", "max_feedforward", "null_feedforward", "plain_rms_error")


@contextmanager
def _results(loop: Handle, out: FilePath | None, title: FilePath) -> Iterator[Handle | None]:
    """The files in `out`, which are written however the run ends."""
    if out is None:
        yield None
        return
    task = lib.eilc_run_task(loop.pointer)
    with closing(Handle("results", "open", c_text(out), c_text(title), task)) as results:
        failure = None
        try:
            yield results
        except Error as error:
            failure = str(error).encode()
            raise
        finally:
            summary = lib.eilc_run_summary(loop.pointer)
            lib.eilc_results_notice(results.pointer, failure or summary.contents.notice)
            call("results_write", results, summary)


def _learn(loop: Handle, results: Handle | None, certificate: Certificate) -> Result:
    task = copy_task(lib.eilc_run_task(loop.pointer))
    trial: Any = ctypes.POINTER(CTrial)()
    curves = {name: array("d") for name in _CURVES}
    for done in range(certificate.trials):
        call("run_trial", loop, ctypes.byref(trial))
        if results is not None:
            call("results_add", results, trial)
            if trial.contents.test:
                lib.eilc_results_mark_test(results.pointer)
        for name, curve in curves.items():
            curve.append(getattr(trial.contents, name))
        if done == 0:
            first = copy_trial(trial, task)
    last = copy_trial(trial, task)
    summary = copy_summary(lib.eilc_run_summary(loop.pointer))
    arrays = {name: np.array(curve) for name, curve in curves.items()}
    return Result(summary, certificate, task, first, last, **arrays)


def run(
    problem: Problem,
    *,
    trials: int | None = None,
    settings: Settings = None,
    out: FilePath | None = None,
) -> Result:
    """Learns on the simulated machine, encrypted, beside the same loop without encryption.

    `trials` overrides learning.trials, and `settings` any key: {"encryption.packing": "column"}.
    `out` is a folder for trials.csv, signals.csv and report.html, which hold the finished trials
    even after Ctrl-C or a failure. If the guard stops learning, that is a warning, and the summary
    has its `guard_trial`.
    """
    design, certificate = design_to_encrypt(problem, trials, settings)
    title = DICT_NAME if isinstance(problem, Mapping) else problem
    loop = interruptibly(lambda: Handle("run", "create", design))
    with closing(loop), _results(loop, out, title) as files:
        result = _learn(loop, files, certificate)
    if result.summary.notice:
        warnings.warn(result.summary.notice, stacklevel=2)
    return result
