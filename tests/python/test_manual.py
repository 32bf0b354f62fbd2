"""The tutorial and the Python page, done as a reader would do them."""

import os
import re
import signal
import socket
import subprocess
from contextlib import suppress

import numpy as np


def test_the_python_page(root, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    page = (root / "docs/python.md").read_text()
    names = {}
    exec("".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), names)
    simulated = names["result"].rms_error
    stepped = [float(line) for line in capsys.readouterr().out.splitlines()[-10:]]
    assert simulated[-1] < simulated[0] / 100
    assert stepped[-1] < stepped[0] / 100
    assert names["logged"].rms_error < stepped[0] / 100


def test_the_tutorial(root, build, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as spare:
        page = (root / "docs/tutorial.md").read_text().replace("7341", str(spare.getsockname()[1]))
    # A busy test machine would miss deadlines, and each run of the machine keeps its results.
    page = page.replace("deadline: 1 ", "deadline: 60 ").replace(
        "wait\n", "wait\nmv learned online\n"
    )
    page = page.replace(
        "sleep 1 ", "until eilc history site/plant.key --cloud ADDRESS; do :; done "
    )
    page = page.replace("ADDRESS", re.search(r"--listen (\S+)", page)[1])
    saved = r"[Ss]ave\s[^`]*as\s+`([\w.]+)`[^`]*```\w+\n(.*?)```"
    for name, text in re.findall(saved, page, re.DOTALL):
        (tmp_path / name).write_text(text)
    script = "".join(re.findall(r"```sh\n(.*?)```", page, re.DOTALL))
    env = {**os.environ, "PATH": f"{build}:{os.environ['PATH']}"}
    shell = subprocess.Popen(["bash", "-ec", script], cwd=tmp_path, env=env, start_new_session=True)
    try:
        assert shell.wait(timeout=120) == 0
    finally:
        with suppress(ProcessLookupError):
            os.killpg(shell.pid, signal.SIGKILL)

    noisy, online, alone = (
        np.loadtxt(tmp_path / folder / "trials.csv", delimiter=",", skiprows=1, usecols=(0, 1))
        for folder in ("results", "online", "learned")
    )
    _, r, y, _ = np.loadtxt(tmp_path / "first.csv", delimiter=",", skiprows=1, unpack=True)
    first = np.sqrt(np.mean((r - y) ** 2))
    assert 0.0005 < noisy[-1, 1] < 0.003
    assert list(online[:, 0]) == list(range(6, 26))
    assert online[-1, 1] < online[0, 1] < first / 10
    assert list(alone[:, 0]) == [26] * 20
    assert max(alone[:, 1]) < first / 20


def test_the_readmes_problem(eilc, root, tmp_path):
    text = re.findall(r"```yaml\n(.*?)```", (root / "README.md").read_text(), re.DOTALL)[0]
    (tmp_path / "examples").symlink_to(root / "examples")
    (tmp_path / "problem.yaml").write_text(text)
    summary = eilc.json("run", "problem.yaml")
    assert summary["ok"]
    assert not summary["warnings"]
    assert summary["rms_error"] < 1e-3


def test_the_certificate_that_the_manual_shows(eilc, root, tmp_path):
    tutorial = (root / "docs/tutorial.md").read_text()
    (tmp_path / "axis.yaml").write_text(re.search(r"```yaml\n(.*?)```", tutorial, re.DOTALL)[1])
    np.savetxt(tmp_path / "move.csv", np.sin(np.pi * np.arange(100) / 100) ** 4)
    printed = eilc("check", "axis.yaml").stdout
    page = (root / "docs/checking.md").read_text()
    shown = re.findall(r"^ {4}(.*\n)", page.split("\n## ")[0], re.MULTILINE)
    opening, ending = "".join(shown).split("...\n")
    assert printed.startswith(opening)
    assert printed.endswith(ending)
    topics = re.findall(r"^(\S.*?)  ", printed, re.MULTILINE)
    assert [topic for topic in topics if topic != "Verdict" and f"`{topic}`" not in page] == []
