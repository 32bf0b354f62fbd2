"""The log of a trial of five samples, 10 ms apart, as `eilc learn` reads it."""

import json
import subprocess

import numpy as np
import pytest
import scipy.io

Y = [0.01, 0.2, 0.6, 1, 0.9]
V = [3, 1, 4, 1, 5]


def rows(header, line, count=5, start=0):
    """Each row is `line` with its number k, its time t or ms, and its y and v filled in. A
    clock gives it as sec and ns, and with jitter as late."""
    cells = [
        {"k": k, "t": k / 100, "ms": 10 * k, "y": Y[k % 5], "v": V[k % 5]}
        | {"sec": 1800000000 + (k + 98) // 100, "ns": (k + 98) % 100 * 10**7}
        | {"late": 1800000000.983 + k / 100 + 0.004 * (k % 2)}
        for k in range(start, start + count)
    ]
    return header + "\n" + "".join(line.format(**c) + "\n" for c in cells)


@pytest.fixture
def log(build, tmp_path):
    def read(text, columns="", shape=(1, 1, 5, 0.01), status=0):
        """`text` is that of a CSV file, or the variables of a MAT-file."""
        name = "log.mat" if isinstance(text, dict) else "log.csv"
        if isinstance(text, dict):
            scipy.io.savemat(tmp_path / name, text, do_compression=True)
        else:
            (tmp_path / name).write_text(text, encoding="utf-8")
        done = subprocess.run(
            [build / "tests" / "problem" / "dump_log", name + columns, *map(str, shape)],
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
        ("", "{sec},{ns},world,slide,{y},0.0", ":5", []),
        ("", "axis.pos {y} axis.vel {v}", ":2", []),
        ("", "{t} RUN {y}", "", []),
        ("", "{sec},{ns},{y}", "", []),
        ("", "{y},{ms}", "", []),
        ("", "{late},{sec},{ns},{y}", "", []),
        ("stamp.sec,stamp.nanosec,position", "{sec},{ns},{y}", ":position", []),
        ("position,nanosec,sec", "{y},{ns},{sec}", "", []),
        ("secs,nsecs,frame,position", "{sec},{ns},world,{y}", "", []),
        ("tv_sec,tv_usec,position", "7,{ms}000,{y}", "", []),
        ("__time,/js/header/stamp,position", "{late},{t},{y}", "", []),
        ("t,joint,preset,a", "{t},Joint[1],T#5s,{y}", "", []),
        ("Ts [Nm],a", "{k}.5,{y}", ":a", []),
        ("Time,a,Time,b", "{k},7,{t},{y}", ":b", []),
        ("%time,field.header.stamp,position", "{late},{t},{y}", "", []),
        ("time,sec,nanosec,position", "{late},{sec},{ns},{y}", ":position", []),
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


def without(text, line):
    lines = text.splitlines(keepends=True)
    return "".join(lines[:line] + lines[line + 1 :])


@pytest.mark.parametrize(
    ("header", "line", "columns"),
    [
        ("t,y1,v1", "{t},{y},{v}", ""),
        ("", "{ms}\t{y}\t7", ":2"),
        ("", "7,{y},{ms}", ":2"),
        ("", "{sec},{ns},world,{y}", ":4"),
        ("sec,nanosec,y1", "{sec},{ns},{y}", ""),
        ("Masa,a,b", "{t},{y},7", ":a"),
        ("a,ts", "{y},{t}", ":a"),
        ("time,a", "T#{ms}ms,{y}", ""),
        ("time,a", "PT0M{t}S,{y}", ""),
    ],
)
def test_a_gap_counts_inside_the_trial_alone(log, header, line, columns):
    text = rows(header, line, 12)
    message = log(without(text, 4), columns, status=2)
    assert "a gap before row 5; record it again" in message
    assert "remove" not in message
    assert log(without(text, 7), columns)["y"] == Y


@pytest.mark.parametrize(("heading", "step"), [("time", 0.01), ("seq", 1)])
def test_an_even_column_does_not_hide_a_gap_in_another(log, heading, step):
    lines = [f"{k / 100 + 0.001 * (k % 2)},{step * (k + (k > 2)):g},{y}\n" for k, y in enumerate(Y)]
    assert "a gap before row 5" in log(f"recv_time,{heading},a\n" + "".join(lines), ":a", status=2)


def test_a_coarse_clock_of_arrivals_shows_no_gap(log):
    lines = [f"{k / 100},{(k + (k > 2)) / 100},{y}\n" for k, y in enumerate(Y)]
    assert log("time,host_time,a\n" + "".join(lines), ":a")["y"] == Y


@pytest.mark.parametrize(
    "setting",
    ["Start [mm],-0.02", "# x_start = -0.02", "# t0 = -0.02 m", "PreTrigger,1", "# x_inc = 3"],
)
def test_a_setting_that_is_no_time_shifts_nothing(log, setting):
    assert log(rows(f"# dt = 0.01\n{setting}\na", "{y}", 8))["y"] == Y


def test_rows_before_a_trigger_are_not_guessed(log):
    assert "but not how many" in log(rows("# dt = 0.01\nTrigger point,2\na", "{y}", 8), status=2)
    assert "none of its times does" in log(rows("# Pretrigger = 2\nt,a", "{t},{y}", 8))["warning"]
    assert log(rows("SampleTime[ms],10\nPretriggerTime,20\na", "{y}", 8, start=-2))["y"] == Y


@pytest.mark.parametrize(("header", "columns"), [("k,x", ""), ("k,x", ":x"), ("", ":2")])
def test_sample_numbers_show_a_gap(log, header, columns):
    assert "a gap before row 5" in log(without(rows(header, "{k},{y}", 6), 4), columns, status=2)


@pytest.mark.parametrize("end", ["0.07,0.", "0.07", "0.07,nan,", "0.07,1,20.08,1,2", "End of log"])
def test_damage_after_the_trial_does_no_harm(log, end):
    got = log(rows("t,y1,v1", "{t},{y},{v}", 7) + end)
    assert (got["y"], got["v"]) == (Y, V)


def test_a_cut_row_does_not_hide_a_log_with_words(log):
    assert log(rows("", "{sec},{ns},world,{y}", 7) + "1800000001,5", ":4")["y"] == Y


@pytest.mark.parametrize(
    ("text", "columns", "words"),
    [
        (rows("time,y1", "{t},{y}", start=-2), "", "it has 3 samples from time 0"),
        (rows("time,y1", "{t},{y}", start=-9), "", "it has 0 samples from time 0"),
        (rows("k,y1", "{k},{y}", start=-2), "", "it has 3 samples from time 0"),
        (without(rows("time,y1", "{t},{y}", 12, start=-3), 4), "", "a gap before row 5"),
        (rows("t,y1,x", "{t},{y},1", 7, start=-3) + "0.04,0.", "", "row 9, '0.04,0.', has not"),
        ("".join(f"{13 * k}\t{y}\t0\n" for k, y in enumerate(Y)), ":2", "the step is 13 ms"),
        ("".join(f"{13 * k}\t{k % 3}\t0\n" for k in range(40)), ":2", "the step is 13 ms"),
        ("".join(f"{k},{13 * k},{y}\n" for k, y in enumerate(Y)), ":3", "the step is 13 ms"),
        (rows("sec,nanosec,y1", "7,{k}000000,{y}"), "", "the step is 1 ms"),
        (rows("7,0,wor", "{sec},{ns},world,{y}"), ":4", "row 1 has 3 cells"),
        (rows("sec,nanosec,y1", '{sec},"{ns:,}",{y}'), "", "row 2 has '980,000,000'"),
        (rows("Time,a,Time.1,b", "{t},7,{k}.5,{y}"), ":b", "times in column 3"),
        (rows("t,a,b", "{t},np.float64({y}),7"), "", "has 'np.float64("),
        (rows("time,y1", "{late},{y}"), "", "do not step by sample_time"),
    ],
)
def test_a_shifted_or_mistimed_log_is_refused(log, text, columns, words):
    assert words in log(text, columns, status=2)


def saved_by(maker, times, values):
    channels = np.array([[(-values,), (values,)]], dtype=[("Data", object)])
    return {
        "scope.signals.values": {"scope": {"time": times, "signals": {"values": values}}},
        "rec.Y(2).Data": {"rec": {"X": {"Data": times}, "Y": channels}},
        "yout": {"tout": times, "yout": values.reshape(1, 1, -1)},
        "out.y:2": {"out": {"y": np.c_[times + np.nan, values], "t_ms": 1000 * times}},
        "rows:2": {"rows": np.array([-values, values]), "t": times},
        "rt_yout": {"rt_tout": times, "rt_yout": values, "r_t": np.cos(100 * times)},
        "run.y": {"run": {"t2": times, "y": values}, "t": times / 7},
        "rec.Y(1).Data": {
            "rec": {
                "X": np.array([[(times / 7,), (times,)]], dtype=[("Data", object)]),
                "Y": np.array([[(values, 2)] * 2], dtype=[("Data", object), ("XIndex", object)]),
            }
        },
        "t,y": {"t": times, "y": values},
    }[maker]


@pytest.mark.parametrize(
    "name",
    [
        "scope.signals.values",
        "rec.Y(2).Data",
        "rec.Y(1).Data",
        "rt_yout",
        "run.y",
        "yout",
        "out.y:2",
        "rows:2",
        "t,y",
    ],
)
def test_a_mat_file_is_checked_by_the_times_beside_its_signal(log, name):
    times, values = np.arange(-2, 9) / 100, np.r_[7, 7, Y, 7, 7, 7, np.nan]
    assert log(saved_by(name, times, values), f":{name}")["y"] == Y
    assert "the step is 40 ms" in log(saved_by(name, 4 * times, values), f":{name}", status=2)


def test_a_mat_file_may_state_its_step_or_hold_several_outputs(log):
    assert log({"y": Y}) == log({"y": np.c_[V, Y]}, ":2") == log({"y": Y, "Ts": 0.01}, ":y")
    assert log({"x": V, "y": Y}, ":y,x", (2, 1, 5, 0.01))["y"] == np.c_[Y, V].ravel().tolist()
    assert "the step is 1 ms" in log({"y": Y, "fs": 1000}, ":y", status=2)
    assert "NaN in row 2, column 1" in log({"y": np.c_[[0, np.nan, 1, 2, 2]]}, status=2)
    assert "is complex" in log({"y": 1j * np.array(Y)}, status=2)
    right, wrong = np.arange(5) / 100, np.arange(5) / 50
    assert "in tout" in log({"t": right, "tout": wrong, "y": Y}, ":y", status=2)
    assert log({"t": right, "tout": wrong, "y": Y}, ":t,y")["y"] == Y
    assert log({"t": right, "t_norm": wrong, "y": Y}, ":y")["y"] == Y
    apart = {"a": {"t": right, "y": Y}, "b": {"t": wrong, "y": V}}
    assert "in b.t" in log(apart, ":a.y,b.y", (2, 1, 5, 0.01), status=2)
    assert '":2" after the variable' in log({"y": np.c_[V, Y]}, status=2)


@pytest.fixture
def key(eilc, read, tmp_path):
    read.save("p.yaml", "sample_time: 0.01\nplant: {A: 0.5, B: 1, C: 1}\nreference: [0,0,1,1,1]")
    eilc("setup", "p.yaml", "--out", "site")
    variables = saved_by("scope.signals.values", np.arange(5) / 100, np.c_[Y])
    scipy.io.savemat(tmp_path / "log.mat", variables)
    return tmp_path / "site/plant.key"


READING = "log.mat:scope.signals.values: column 1, rows 1 to 5, with times in s from scope.time"
RMS = np.sqrt(np.mean(np.subtract([0, 0, 1, 1, 1], Y) ** 2))


def test_learn_says_what_it_read(eilc, key):
    done = eilc("learn", key, "log.mat:scope.signals.values")
    assert f"eilc: read {READING}\n" in done.stderr
    assert f"RMS error was {RMS:.3g}" in done.stderr
    assert done.stdout.startswith("time,v1\n")


@pytest.mark.unsanitized
def test_python_learns_from_a_mat_file(key, tmp_path):
    import eilc

    with eilc.Plant.open(key) as plant:
        plant.learn(f"{tmp_path}/log.mat:scope.signals.values")
        assert plant.summary().reading == READING
        assert plant.summary().rms_error == pytest.approx(RMS)


def test_a_ramp_that_is_taken_for_times_is_cured_by_a_header(log):
    text = "".join(f"{13 * k},{y}\n" for k, y in enumerate(Y))
    assert "if they are no times, put a header" in log(text, ":2", status=2)
    assert log("command,position\n" + text, ":2")["y"] == Y
