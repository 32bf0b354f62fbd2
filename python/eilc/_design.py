"""From a problem to a design, and what can be done with one short of running it."""

import ctypes
import os
import re
import warnings
from collections.abc import Mapping
from typing import Any

from ._errors import InvalidError
from ._library import Handle, c_text, call, interruptibly, lib
from ._records import Certificate, copy_certificate
from ._text import Writer

FilePath = str | os.PathLike[str]
Problem = FilePath | Mapping[str, Any]
Settings = Mapping[str, Any] | None

# What messages call a problem given as a dict. The files that it names are in the current folder.
DICT_NAME = "problem"


def _load(problem: Problem, settings: dict[str, Any]) -> Handle:
    writer = Writer()
    lines = [f"{key}={writer.text(value, key)}" for key, value in settings.items()]
    if isinstance(problem, Mapping):
        text = writer.text(problem, "")
        stated = settings.get("sample_time", problem.get("sample_time"))
        sample_time = writer.common_sample_time(stated)
        if stated is None and sample_time is not None:
            lines.append(f"sample_time={sample_time!r}")
    elif writer.common_sample_time(settings.get("sample_time")) and "sample_time" not in settings:
        raise InvalidError("settings holds a discrete system; give its sample_time there too")

    c_settings = (ctypes.c_char_p * (len(lines) + 1))(*map(c_text, lines))
    if not isinstance(problem, Mapping):
        return Handle("problem", "load", c_text(problem), c_settings)
    try:
        return Handle("problem", "parse", c_text(text), c_text(DICT_NAME), c_settings)
    except InvalidError as error:
        # A line of text that the user never saw is no help; the key is.
        raise InvalidError(re.sub(rf"^{DICT_NAME}(:\d+)*: ", "", str(error))) from None


def create_design(
    problem: Problem, trials: int | None, settings: Settings
) -> tuple[Handle, Certificate]:
    overrides = dict(settings or {})
    if trials is not None:
        overrides["learning.trials"] = trials
    design = interruptibly(lambda: Handle("design", "create", _load(problem, overrides)))
    return design, copy_certificate(lib.eilc_design_certificate(design.pointer))


def design_to_encrypt(
    problem: Problem, trials: int | None, settings: Settings
) -> tuple[Handle, Certificate]:
    """Also warns, at the user's line, of what speaks against a design that will still run."""
    design, certificate = create_design(problem, trials, settings)
    if certificate.runnable:
        for text in certificate.warnings + certificate.reasons:
            warnings.warn(text, stacklevel=3)
    return design, certificate


def check(problem: Problem, *, trials: int | None = None, settings: Settings = None) -> Certificate:
    """The design's certificate, which says whether it is `ok` and, if not, the `reasons`.

    What run() and Plant() would warn of is in its `warnings`, and is not raised.
    `trials` overrides learning.trials, and `settings` any key: {"encryption.packing": "column"}.
    """
    return create_design(problem, trials, settings)[1]


def setup(
    problem: Problem, folder: FilePath, *, settings: Settings = None, overwrite: bool = False
) -> Certificate:
    """Writes plant.key and cloud.job in the folder, for Plant.open() and `eilc serve`."""
    design, certificate = design_to_encrypt(problem, None, settings)
    interruptibly(lambda: call("setup", design, c_text(folder), ctypes.c_bool(overwrite)))
    return certificate
