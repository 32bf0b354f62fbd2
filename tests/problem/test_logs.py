"""The log of a trial of five samples, 10 ms apart, as `eilc learn` reads it."""

import json
import subprocess

import numpy as np
import pytest

Y = [0.01, 0.2, 0.6, 1, 0.9]
V = [3, 1, 4, 1, 5]


def rows(header, line, count=5, start=0):
    """Each row is `line` with its number k, its time t or ms, and its y and v filled in."""
    cells = [
        {"k": k, "t": k / 100, "ms": 10 * k, "y": Y[k % 5], "v": V[k % 5]}
        for k in range(start, start + count)
    ]
    return header + "\n" + "".join(line.format(**c) + "\n" for c in cells)


@pytest.fixture
def log(build, tmp_path):
    def read(text, columns="", shape=(1, 1, 5, 0.01), status=0):
        if text is not None:
            (tmp_path / "log.csv").write_text(text, encoding="utf-8")
        done = subprocess.run(
            [build / "tests" / "problem" / "dump_log", "log.csv" + columns, *map(str, shape)],
            cwd=tmp_path,
            capture_output=True,
            encoding="utf-8",
            check=False,
        )
        assert done.returncode == status, done.stderr
        return done.stderr if status else {**json.loads(done.stdout), "warning": done.stderr}

    return read


@pytest.mark.parametrize(
    ("header", "line", "columns", "v"),
    [
        ("", "{y}", "", []),
        ("", "{t},{y}", "", []),
        ("", "{k},7,{y},8", ":3", []),
        ("time,y1,v1", "{t},{y},{v}", "", V),
        ("TIME,Y1,V1", "{t},{y},{v}", "", V),
        ("v1 [N],y1 (m)", "{v},{y}", "", V),
        ("time,position,u1,v1", "{t},{y},0,{v}", "", V),
        ("time,y1,V1", "{t},{y},24", "", []),
        ("t,state,y1,current,ready", "{t},RUN,{y},NaN,TRUE", "", []),
        ("Time (ms),Command X,Position X,v1", "{ms},2,{y},{v}", ":Position X", V),
        ("Mode;Status;Position X [mm];Spare", "auto;0x1F;{y};", ":position x", []),
    ],
)
def test_the_outputs_and_the_feedforward_are_found(log, header, line, columns, v):
    assert log(rows(header, line), columns) == {"y": Y, "v": v, "r": [], "warning": ""}


def test_signals_csv_is_a_log(log, eilc, read, tmp_path):
    read()
    plant = "plant={A: [[0.5, 0], [0, 0.25]], B: [1, 2], C: [[1, 0], [0, 1]]}"
    reference = "reference=[[0, 0], [1, 2], [2, 3], [2, 3]]"
    eilc("run", "problem.yaml", "--set", plant, "--set", reference, "--trials", 2, "--out", "out")
    text = (tmp_path / "out" / "signals.csv").read_text()
    written = np.genfromtxt(text.splitlines(), delimiter=",", names=True)
    got = log(text, shape=(2, 1, 4, 0.05))
    assert got["y"] == np.column_stack([written["y1"], written["y2"]]).ravel().tolist()
    assert got["v"] == written["v1"].tolist()
    assert got["r"] == [0, 0, 1, 2, 2, 3, 2, 3]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (rows("time,y1", "{t},{y}", 40), "those from its start were used"),
        (rows("# fs = 100 Hz", "{y}", 40), "those from its start were used"),
        (rows("y1", "{y}", 6), "has 6 samples, and a trial has 5"),
        (rows("time,y1", "{t},{y}", 12, start=-3), "those from time 0 were used"),
    ],
)
def test_a_longer_log_is_cut_with_a_warning(log, text, words):
    got = log(text)
    assert got["y"] == Y
    assert words in got["warning"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (rows("time,y1", "{t},{y}", 4), "the log is short: it has 4 samples, but a trial has 5"),
        (rows("time,y1", "{t},{y}", 6, start=-3), "it has 3 samples from time 0"),
        (rows("time,y1,v1", "{t},{y},{v}", 4) + "0.04,0.", "row 6 has 2 cells"),
        (rows("y1", "{y}", 10), "no times show that its rate is right"),
        (rows("k,y1", "{k},{y}", 10), "no times show that its rate is right"),
        (rows("Zeit [ms],y1", "{k},{y}", 50), "the step is 1 ms"),
        (rows("time,y1", "{t},{y}") * 2, "row 7 has 'time'"),
        (rows("time,y1", "{t},{y}") + rows("", "{t},{y}"), "sample 6 is at 0, not 0.05"),
        (rows("time,v1", "{t},{v}"), "has 0 columns of measurements beside its times"),
        (rows("time,r1", "{t},{y}"), "has 0 columns of measurements"),
        (rows("", "{t}"), "may be times or the first output"),
        (rows("y1,y2", "{y},{y}"), "has a column y2, but the machine has 1 output"),
        (rows("y1,v1,v2", "{y},{v},{v}"), "has a column v2, but the machine has 1 input"),
        (rows("y1,v1", "{y},nan"), "row 2 has 'nan' in column 2"),
        (rows("time,pos,force", "{t},{y},{v}"), 'name, from "pos", "force"'),
        ("", "no row of numbers"),
    ],
)
def test_a_short_or_wrong_log_is_refused_with_the_cause(log, text, words):
    message = log(text, status=2)
    assert message.startswith("log.csv")
    assert words in message


def test_times_do_not_pass_for_a_later_output(log):
    message = log(rows("a,b", "{y},{ms}"), shape=(2, 1, 5, 0.01), status=2)
    assert "may be times or another output" in message
