"""One exception for each status of the C library."""

import numpy as np
from numpy.typing import NDArray


class Error(Exception):
    """Any failure; raised as itself for no memory, a full disk and the like."""

    safe_input: NDArray[np.float64] | None = None
    """After a failed Plant.step(), the input to apply."""


class InvalidError(Error, ValueError):
    """Bad usage or input."""


class RefusedError(Error):
    """The problem is well formed, but unstable, too inaccurate or too large."""


class OutOfRangeError(Error):
    """A signal left its range; the trial is abandoned."""


class OutOfTurnError(Error):
    """A call came out of order; the trial is abandoned."""


class DisconnectedError(Error):
    """The cloud is unreachable, busy or late; worth another try."""


class BadReplyError(Error):
    """The cloud's answer was invalid; this key must not be used again."""


BY_STATUS: dict[int, type[Error]] = {
    1: InvalidError,
    2: RefusedError,
    3: OutOfRangeError,
    4: OutOfTurnError,
    5: DisconnectedError,
    6: BadReplyError,
}
