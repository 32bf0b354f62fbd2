"""What a build shows to programs, in the form of version1/surface.json."""

import inspect
import json
import re

from samples import SMALL

TWO_STATES = {"A": [[0, 1], [-2, -0.5]], "B": [0, 4], "C": [1, 0], "D": 0, "x0": [0, 0.01]}
CONTINUOUS = {**TWO_STATES, "continuous": True}
LQR = {"Q": [10, 1], "R": 1}
GAIN = [[0.3 * (column == row + 1) for column in range(6)] for row in range(6)]

# Between them these use every key and every word of a version 1 problem file.
CHANGES = {
    "general": {
        "controller": {**SMALL["controller"], "R": 0.1, "D": -0.1, "z0": 0.05},
        "learning": {"law": "gradient", "step": 0.05, "output_weights": 2, "cutoff": 1e-4},
        "encryption": {"feedback": "refresh", "packing": "block", "parameters": "default"},
        "machine": {"ranges": {"output": 4, "input": 8}, "limits": {"lower": -2, "upper": 0.3}},
    },
    "kalman": {
        "plant": CONTINUOUS,
        "controller": {"lqr": LQR, "observer": {"Q": 1, "R": 0.1}, "z0": [0, 0.01]},
        "learning": {"law": "norm-optimal", "weight": 0.01, "coordinates": "reduced"},
        "encryption": {"feedback": "local", "tolerance": 0.1},
    },
    "placed": {
        "plant": CONTINUOUS,
        "controller": {"lqr": LQR, "observer": {"poles": ["0.3+0.2j", "0.3-0.2j"]}},
        "learning": {"basis": {"splines": 4}, "initial": [0.1] * 6},
    },
    "pid": {
        "plant": {"num": [1], "den": [1, -0.5]},
        "controller": {"pid": {"kp": 0.2, "ki": 0.5, "kd": 0.01, "tf": 0.1}},
        "learning": {"law": "pd", "kp": 0.3, "kd": 0.1, "lead": 1, "lowpass": 3, "forgetting": 0.9},
        "machine": {"limits": [-2, 2], "safe_input": "hold", "deadline": 1},
    },
    "simulated": {
        "learning": {"law": "matrix", "gain": GAIN},
        "simulation": {
            "plant": {"A": 0.45, "B": 0.9, "C": 1},
            "disturbance": [0.02] * 6,
            "input_disturbance": [-0.05] * 6,
            "noise": 0.01,
            "seed": 7,
        },
    },
    "unpacked": {
        "learning": {"basis": [[1, k] for k in range(6)]},
        "encryption": {"feedback": "local", "packing": "none"},
    },
    "fixed": {
        "learning": {"coordinates": "full"},
        "encryption": {
            "feedback": "integer",
            "packing": "column",
            "parameters": "paper",
            "scales": {"r": 1e-5, "s": 1e-3, "L": 1e-4},
        },
    },
}


def outcome(eilc, name):
    """Figures that depend on what the problem's keys mean."""
    (eilc.folder / "problem.json").write_text(json.dumps(SMALL | CHANGES[name]))
    summary = eilc.json("run", "problem.json", "--trials", 3)
    return {key: summary[key] for key in ("rank", "lambda_max", "rms_error")}


def flags(eilc, command):
    """Each with the name of its value, if it takes one."""
    return re.findall(r"^  (--[a-z-]+(?: [A-Z=:]+)?)", eilc(command, "--help").stdout, re.MULTILINE)


def fields(value, path=""):
    """A JSON object's dotted keys, each with its kind of value."""
    if isinstance(value, dict):
        return [field for key in value for field in fields(value[key], f"{path}.{key}")]
    kind = {bool: "boolean", str: "string", list: "list", type(None): "null"}
    return [f"{path[1:]}: {kind.get(type(value), 'number')}"]


def outputs(cloud):
    """The fields of each command's JSON, and the header of each CSV file."""
    eilc, key = cloud.eilc, cloud.add()
    cloud.start()
    printed = {
        "run": eilc.json("run", cloud.problem, "--out", "ran"),
        "check": eilc.json("check", cloud.problem),
        "plant": json.loads(cloud.simulate(key, 2, "--json").stdout),
    }
    tables = {
        "trials.csv": (eilc.folder / "ran/trials.csv").read_text(),
        "signals.csv": (eilc.folder / "ran/signals.csv").read_text(),
        "history": cloud.history(key).stdout,
        "history --trial": cloud.history(key, "--trial", 1).stdout,
        "history --feedforward": cloud.history(key, "--feedforward").stdout,
    }
    return {
        "json": {command: fields(value) for command, value in printed.items()},
        "csv": {name: text.split("\n")[0].split(",") for name, text in tables.items()},
    }


def python_names(package):
    """Each public name, with its parameters if it is a function."""

    def parameters(value):
        return list(inspect.signature(value).parameters) if inspect.isroutine(value) else []

    found = {}
    for name in package.__all__:
        value = getattr(package, name)
        found[name] = parameters(value)
        if inspect.isclass(value):
            members = {*dir(value), *getattr(value, "__dataclass_fields__", ())}
            for member in sorted(members - set(dir(Exception))):
                if not member.startswith("_"):
                    found[f"{name}.{member}"] = parameters(getattr(value, member, None))
    return found
