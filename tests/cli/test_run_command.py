"""What `run` and `check` print and write."""

import html.parser
import json
import os
import pty
import signal
import time

import numpy as np
import pytest

SMALL = """
sample_time: 0.1
plant: {A: 0.5, B: 1, C: 1}
controller: {J: 0.2, D: -0.2}
reference: [0, 0.2, 0.6, 1, 1, 0.6, 0.2, 0]
learning: {trials: 5}
"""


@pytest.fixture
def small(tmp_path):
    (tmp_path / "small.yaml").write_text(SMALL)
    return "small.yaml"


def read_csv(path):
    return np.genfromtxt(path, delimiter=",", names=True, ndmin=1)


class Page(html.parser.HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text = set(), ""
        self.feed(path.read_text())

    def handle_starttag(self, tag, attrs):
        self.tags |= {tag, *dict(attrs)}

    def handle_data(self, data):
        self.text += data


def test_the_files_and_the_json_describe_the_same_loop(eilc, small, tmp_path):
    summary = eilc.json("run", small, "--out", "a/b")
    trials, signals = (read_csv(tmp_path / "a/b" / name) for name in ("trials.csv", "signals.csv"))
    assert list(trials["trial"]) == [1, 2, 3, 4, 5]
    assert signals.dtype.names == ("time", "r1", "y1", "u1", "v1")
    r, y, u, v = (signals[name] for name in ("r1", "y1", "u1", "v1"))
    assert y[1:] == pytest.approx(0.5 * y[:-1] + u[:-1], abs=1e-12)
    assert u == pytest.approx(0.2 * (r - y) + v, abs=1e-5)
    assert summary["rms_error"] == trials["rms_error"][-1]
    assert summary["rms_error"] == pytest.approx(np.sqrt(np.mean((r - y) ** 2)))
    assert trials["max_feedforward"][-1] == np.abs(v).max()
    assert set(summary["step_us"]) == {"median", "p99", "max"}
    assert set(summary["update_ms"]) == {"min", "mean", "max", "std"}
    assert len(summary["seconds"]) == 5


def test_options_override_the_file(eilc, small):
    assert eilc.json("run", small, "--set", "learning.trials=3")["trials"] == 3
    assert eilc.json("run", "--trials=2", "--set", "learning.trials=3", small)["trials"] == 2


def test_the_summary_says_where_the_results_are(eilc, small):
    done = eilc("run", small, "--out", "results", env={"EILC_BACKEND": "portable"})
    assert "results/report.html" in done.stdout
    assert "portable" in done.stdout
    assert "\r" not in done.stderr


def test_a_terminal_gets_a_progress_bar(eilc, small):
    screen, terminal = pty.openpty()
    with open(screen, "rb", buffering=0) as shown:
        eilc("run", small, stderr=terminal, env={"TERM": "xterm"})
        os.write(terminal, b"<end>")
        os.close(terminal)
        text = b""
        while b"<end>" not in text:
            text += shown.read(4096)
    assert b"] 1/5" in text


def test_a_file_name_stays_text_in_the_report(eilc, tmp_path):
    name = "<script>alert('a&b')<\\script> \"é\".yaml"
    (tmp_path / name).write_text(SMALL)
    eilc("run", name, "--out", ".")
    page = Page(tmp_path / "report.html")
    assert name in page.text
    assert not page.tags & {"script", "src", "href"}
    for part in ("without encryption", "reference", "feedforward", "Certificate", "Timings"):
        assert part in page.text


def test_a_failed_design_exits_1_with_its_reasons_and_writes_nothing(eilc, small, tmp_path):
    too_fast = ("--set", "learning.step=100")
    certificate = eilc.json("check", small, *too_fast, status=1)
    assert not certificate["ok"]
    reason = certificate["reasons"][0]
    assert reason in eilc("check", small, *too_fast, status=1).stderr
    assert reason in eilc("run", small, *too_fast, "--out", "results", status=1).stderr
    assert not (tmp_path / "results").exists()


def test_an_out_that_is_a_file_is_refused_and_kept(eilc, small, tmp_path):
    assert "cannot write" in eilc("run", small, "--out", small, status=2).stderr
    assert (tmp_path / small).read_text() == SMALL


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_stopped_run_keeps_its_trials(eilc, small, tmp_path, stop):
    process = eilc.start("run", small, "--trials", 10**6, "--out", ".", "--json")
    while not (tmp_path / "trials.csv").exists():
        assert process.poll() is None
        time.sleep(0.01)
    process.send_signal(stop)
    summary = json.loads(process.communicate(timeout=60)[0])
    assert process.returncode == -stop
    assert len(read_csv(tmp_path / "trials.csv")) == summary["trials"]
    assert "Timings" in Page(tmp_path / "report.html").text
