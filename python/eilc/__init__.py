"""Encrypted iterative learning control.

A problem is the path of a problem file, or a dict with the same keys whose values may also be
NumPy arrays and python-control systems.
"""

from ._design import check, setup
from ._errors import (
    BadReplyError,
    DisconnectedError,
    Error,
    InvalidError,
    OutOfRangeError,
    OutOfTurnError,
    RefusedError,
)
from ._library import version as _version
from ._plant import Plant
from ._records import Certificate, Result, Summary, Task, Trial
from ._run import run

__version__ = _version()

__all__ = [
    "BadReplyError",
    "Certificate",
    "DisconnectedError",
    "Error",
    "InvalidError",
    "OutOfRangeError",
    "OutOfTurnError",
    "Plant",
    "RefusedError",
    "Result",
    "Summary",
    "Task",
    "Trial",
    "check",
    "run",
    "setup",
]
