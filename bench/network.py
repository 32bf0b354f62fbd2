"""What a deployment costs on loopback: python3 bench/network.py [--build DIR] [--seconds N]

Measures the paper's example through the eilc command: a step over TLS against one in memory, the
bytes of a step, and one server's memory while 50 plants learn.
"""

import argparse
import json
import re
import select
import socket
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
PROBLEM = str(ROOT / "tests" / "cases" / "paper.json")
ROUNDS, TRIALS, PLANTS, READINGS = 7, 20, 50, 6


class Bench:
    def __init__(self, eilc: Path, folder: Path) -> None:
        self.eilc = eilc
        self.folder = folder
        self.log = folder / "server.log"
        self.address = ""
        (folder / "jobs").mkdir()

    def run(self, *words: object) -> str:
        done = subprocess.run([self.eilc, *map(str, words)], capture_output=True, text=True)
        if done.returncode != 0:
            sys.exit(done.stderr)
        return done.stdout

    @contextmanager
    def start(self, *words: object, **streams: Any) -> Iterator[subprocess.Popen[str]]:
        with subprocess.Popen([self.eilc, *map(str, words)], text=True, **streams) as process:
            try:
                yield process
            finally:
                process.terminate()

    @contextmanager
    def server(self) -> Iterator[subprocess.Popen[str]]:
        words = ["serve", self.folder / "jobs", "--listen", "127.0.0.1:0", "--keep", 10]
        with self.log.open("w") as log, self.start(*words, stderr=log) as process:
            while not (match := re.search(r"listening on (\S+)\n", self.log.read_text())):
                if process.poll() is not None:
                    sys.exit(self.log.read_text())
                time.sleep(0.01)
            self.address = match[1]
            yield process

    def add_job(self, name: str) -> Path:
        """No step is given up as late, so that the slowest ones are counted too."""
        self.run("setup", PROBLEM, "--set", "machine.deadline=60", "--out", self.folder / name)
        (self.folder / name / "cloud.job").rename(self.folder / "jobs" / f"{name}.job")
        return self.folder / name / "plant.key"

    def simulation(self, key: Path, trials: int) -> list[object]:
        words = ["plant", key, "--cloud", self.address, "--simulate", PROBLEM]
        return [*words, "--trials", trials, "--json"]


def compare_steps(bench: Bench, key: Path) -> None:
    """The two take turns, so that a busy moment of the machine hits both."""
    memory, tls = [], []
    for _ in range(ROUNDS):
        memory.append(json.loads(bench.run("run", PROBLEM, "--trials", TRIALS, "--json")))
        tls.append(json.loads(bench.run(*bench.simulation(key, TRIALS))))
    print(f"A refresh step, {memory[0]['backend']} back end, median of {ROUNDS} rounds")
    for figure in ("median", "p99"):
        near, far = (
            statistics.median(run["step_us"][figure] for run in runs) for runs in (memory, tls)
        )
        print(f"  {figure:7}{near:7.1f} µs in memory {far:7.1f} µs over TLS {far / near:6.2f}×")


def relay(listener: socket.socket, address: str, counted: list[int]) -> None:
    host, port = address.split(":")
    with listener.accept()[0] as plant, socket.create_connection((host, int(port))) as server:
        while True:
            source = select.select([plant, server], [], [])[0][0]
            if not (data := source.recv(1 << 16)):
                return
            counted[source is server] += len(data)
            (plant if source is server else server).sendall(data)


def count_bytes(bench: Bench, key: Path) -> None:
    counted = [0, 0]
    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=relay, args=(listener, bench.address, counted), daemon=True).start()
        cloud = f"127.0.0.1:{listener.getsockname()[1]}"
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        with bench.start("plant", key, "--cloud", cloud, **pipes) as plant:
            assert plant.stdin and plant.stdout
            for k in range(2):
                counted[:] = [0, 0]
                print(k, 0, file=plant.stdin, flush=True)
                assert plant.stdout.readline().split()[:2] == [str(k), "0"]
    print(f"Bytes of a step, with TLS: {counted[0]} up, {counted[1]} down, {sum(counted)} together")


def resident_megabytes(pid: int) -> float:
    match = re.search(r"VmRSS:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())
    assert match
    return int(match[1]) * 1024 / 1e6


def load_server(bench: Bench, server: int, seconds: float) -> None:
    keys = [bench.add_job(f"plant{i}") for i in range(PLANTS)]
    print(f"{PLANTS} plants at once, each with its own job")
    with ExitStack() as running:
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        plants = [
            running.enter_context(bench.start(*bench.simulation(key, 10**9), **streams))
            for key in keys
        ]
        for reading in range(1, READINGS + 1):
            time.sleep(seconds / READINGS)
            trials = len(re.findall(r"plant\d+\.job: stored trial", bench.log.read_text()))
            print(
                f"  {reading * seconds / READINGS:4.0f} s {trials:6} trials"
                f"   server {resident_megabytes(server):6.1f} MB"
                f"   a plant {resident_megabytes(plants[0].pid):5.1f} MB"
            )
        for plant in plants:
            plant.terminate()
        results = [json.loads(plant.communicate()[0]) for plant in plants]

    plain = json.loads((ROOT / "tests/cases/expected/paper.json").read_text())["rms_error"]
    counts = [result["trials"] for result in results]
    print(f"  {min(counts)} to {max(counts)} trials each", end=", ")
    print(f"{sum(result['abandoned'] for result in results)} abandoned")
    compared = [result for result in results if 0 < result["trials"] <= len(plain)]
    if compared:
        worst = max(abs(run["rms_error"] - plain[run["trials"] - 1]) for run in compared)
        print(f"  the last RMS error of {len(compared)} is within {worst:.1e} of plaintext")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, default=ROOT / "build")
    parser.add_argument("--seconds", type=float, default=60, help="for the 50 plants; 0 skips them")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(options.build / "eilc", Path(folder))
        key = bench.add_job("single")
        with bench.server() as server:
            compare_steps(bench, key)
            count_bytes(bench, key)
            if options.seconds > 0:
                load_server(bench, server.pid, options.seconds)


if __name__ == "__main__":
    main()
