"""Python values as the YAML of a problem file, so that the library alone checks them."""

import json
import math
import numbers
import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from ._errors import InvalidError


def _is_system(value: Any) -> bool:
    """Asks for attributes, so that python-control need not be installed."""
    return hasattr(value, "dt") and any(hasattr(value, name) for name in ("A", "den", "omega"))


def _own_sample_time(system: Any) -> float | None:
    return None if system.dt is True or not system.dt else float(system.dt)


def _frequency_table(system: Any) -> Any:
    """Hertz, then a real and an imaginary column for each output of each input."""
    data = system.frdata if hasattr(system, "frdata") else system.fresp
    responses = np.transpose(data).reshape(len(system.omega), -1)
    parts = np.stack([responses.real, responses.imag], axis=-1).reshape(len(responses), -1)
    return np.column_stack([system.omega / (2 * np.pi), parts])


def _system_keys(system: Any, key: str) -> dict[str, Any]:
    """As the controller, a system acts on the error r − y, and with no time base is discrete."""
    if system.dt is None and key != "controller":
        raise InvalidError(f"{key} has no time base; give it dt=0 or its sample time")
    keys: dict[str, Any] = {"continuous": system.dt is not None and not system.dt}
    if hasattr(system, "omega"):
        return {**keys, "frf": _frequency_table(system)}
    if hasattr(system, "den"):
        if system.issiso():
            return {**keys, "num": system.num[0][0], "den": system.den[0][0]}
        return {**keys, "num": system.num, "den": system.den}
    if key != "controller":
        keys.update(A=system.A, B=system.B, C=system.C)
        return {**keys, "D": system.D} if np.any(system.D) else keys
    if system.A.size:
        keys.update(F=system.A, G=-system.B, W=system.B, H=system.C)
    return {**keys, "J": system.D, "D": -system.D}


def _number(value: float) -> str:
    if math.isfinite(value):
        return repr(value)
    return ".nan" if math.isnan(value) else ".inf" if value > 0 else "-.inf"


class Writer:
    """Writes the values of one problem, and holds its systems to one sample time."""

    def __init__(self) -> None:
        self.sample_times: dict[str, float] = {}

    def text(self, value: Any, key: str) -> str:
        """`key` is the value's place in the problem, such as "plant.A"; "" for the whole."""
        if _is_system(value):
            if (sample_time := _own_sample_time(value)) is not None:
                self.sample_times[key] = sample_time
            value = _system_keys(value, key)
        if isinstance(value, Mapping):
            pairs = (
                f"{self.text(str(name), key)}: {self.text(item, f'{key}.{name}'.lstrip('.'))}"
                for name, item in value.items()
                if item is not None
            )
            return "{" + ", ".join(pairs) + "}"
        if isinstance(value, str | os.PathLike):
            return json.dumps(os.fspath(value), ensure_ascii=False)
        if isinstance(value, np.ma.MaskedArray):
            value = np.where(value.mask, math.nan, value.data)
        if hasattr(value, "__array__"):
            value = np.asarray(value).tolist()
        if isinstance(value, list | tuple | range):
            return "[" + ", ".join(self.text(item, key) for item in value) + "]"
        return self._scalar(value, key)

    @staticmethod
    def _scalar(value: Any, key: str) -> str:
        if value is None or isinstance(value, bool):
            return json.dumps(value)
        if isinstance(value, numbers.Integral):
            return str(int(value))
        if isinstance(value, numbers.Complex):
            z = complex(value)
            return _number(z.real) + (f"{z.imag:+}j" if z.imag else "")
        raise InvalidError(
            f"{key} is a {type(value).__name__}; give a number, text, a list, a dict, "
            "an array or a python-control system"
        )

    def common_sample_time(self, stated: Any) -> float | None:
        """That of the discrete systems written so far, which must agree with `stated`."""
        times = dict(self.sample_times)
        if isinstance(stated, numbers.Real):
            times["sample_time"] = float(stated)
        if times and not math.isclose(min(times.values()), max(times.values()), rel_tol=1e-9):
            listed = ", ".join(f"{time:g} s for {key}" for key, time in times.items())
            raise InvalidError(f"the sample times differ ({listed}); make them the same")
        return next(iter(self.sample_times.values()), None)
