"""What a deployment costs on loopback: python3 bench/network.py [--clock N] [--seconds N]

Prints Markdown tables for the paper's example: each feedback mode's latency, work and traffic, the
highest rate that a clocked machine holds, and one server's memory while 50 plants learn. It needs
the targets eilc_cli and bench_step, and for the rates a computer that is otherwise idle.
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
from typing import Any, NamedTuple

ROOT = Path(__file__).resolve().parent.parent
PROBLEM = str(ROOT / "tests" / "cases" / "paper.json")
ROUNDS, TRIALS, PLANTS, READINGS = 7, 10, 50, 6
RATES = (200, 500, 1000, 2000, 5000, 10_000, 15_000, 20_000, 30_000, 50_000)
LATE_SHARE, ATTEMPTS = 0.01, 3
TLS_RECORD_BYTES, TLS_OVERHEAD = 16384, 22


class Bench:
    def __init__(self, build: Path, folder: Path, clock_seconds: float) -> None:
        self.clock_seconds = clock_seconds
        self.eilc = build / "eilc"
        self.tool = build / "bench" / "bench_step"
        self.folder = folder
        self.log = folder / "server.log"
        self.address = ""
        (folder / "jobs").mkdir()

    def run(self, *words: object, program: Path | None = None) -> str:
        command = [program or self.eilc, *map(str, words)]
        done = subprocess.run([str(word) for word in command], capture_output=True, text=True)
        if done.returncode != 0:
            sys.exit(done.stderr)
        return done.stdout

    def measure(self, *words: object) -> Any:
        return json.loads(self.run(*words, program=self.tool))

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

    def add_job(self, name: str, *options: str) -> Path:
        """No step is given up as late, so that the slowest ones are counted too."""
        patient = ["--set", "machine.deadline=60"]
        self.run("setup", PROBLEM, *patient, *options, "--out", self.folder / name)
        (self.folder / name / "cloud.job").rename(self.folder / "jobs" / f"{name}.job")
        return self.folder / name / "plant.key"

    def simulation(self, key: Path, trials: int) -> list[object]:
        words = ["plant", key, "--cloud", self.address, "--simulate", PROBLEM]
        return [*words, "--trials", trials, "--json"]


class Traffic(NamedTuple):
    up: int
    down: int
    everything: float


def relay(plant: socket.socket, address: str, counted: list[int]) -> None:
    host, port = address.split(":")
    with plant, socket.create_connection((host, int(port))) as server:
        while True:
            source = select.select([plant, server], [], [])[0][0]
            if not (data := source.recv(1 << 16)):
                return
            counted[source is server] += len(data)
            (plant if source is server else server).sendall(data)


@contextmanager
def counting(address: str) -> Iterator[tuple[str, list[list[int]]]]:
    """An address that leads to the server, and each of its connections' bytes up and down."""
    counts: list[list[int]] = []

    def accept() -> None:
        while True:
            try:
                plant = listener.accept()[0]
            except OSError:
                return
            counts.append([0, 0])
            threading.Thread(target=relay, args=(plant, address, counts[-1]), daemon=True).start()

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=accept, daemon=True).start()
        yield f"127.0.0.1:{listener.getsockname()[1]}", counts
        listener.shutdown(socket.SHUT_RDWR)


def count_bytes(bench: Bench, key: Path, trials: int) -> Traffic:
    """As TLS sends them: one sample on the first connection, and then whole trials on all."""
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with (
        counting(bench.address) as (cloud, counts),
        bench.start("plant", key, "--cloud", cloud, **pipes) as plant,
    ):
        assert plant.stdin and plant.stdout
        for k in range(2):
            if counts:
                counts[0][:] = [0, 0]
            print(k, 0, file=plant.stdin, flush=True)
            assert plant.stdout.readline().split()[:2] == [str(k), "0"]
        up, down = counts[0]
    with counting(bench.address) as (cloud, counts):
        bench.run("plant", key, "--cloud", cloud, "--simulate", PROBLEM, "--trials", trials)
    return Traffic(up, down, sum(map(sum, counts)) / (trials * len(reference())))


def reference() -> list[float]:
    values: list[float] = json.loads(Path(PROBLEM).read_text())["reference"]
    return values


def payload(size: int) -> int:
    return size - TLS_OVERHEAD * -(-size // (TLS_RECORD_BYTES + TLS_OVERHEAD))


def highest_rate(bench: Bench, key: Path, latency_us: float) -> str:
    """From above, so that one busy moment of the computer does not end the search."""
    for rate in reversed([rate for rate in RATES if rate * latency_us < 1e6]):
        for _ in range(ATTEMPTS):
            run = bench.measure("clock", key, bench.address, rate, bench.clock_seconds)
            if run["late"] <= LATE_SHARE * run["samples"]:
                return f"{rate / 1000:g} kHz"
    return "none"


def middle(runs: list[Any], name: str, figure: str = "median") -> float:
    return float(statistics.median(run[name][figure] for run in runs))


def measure_mode(bench: Bench, mode: str, key: Path) -> dict[str, str]:
    """Memory, TLS and the echo take turns, so that a busy moment hits them alike."""
    trials = 2 if mode == "integer" else TRIALS
    traffic = count_bytes(bench, key, trials if mode == "integer" else 20 * trials)
    sizes = payload(traffic.up), payload(traffic.down)
    alone = ["run", PROBLEM, "--set", f"encryption.feedback={mode}", "--trials", trials, "--json"]
    memory, tls, echoes = [], [], []
    for _ in range(ROUNDS):
        memory.append(json.loads(bench.run(*alone)))
        tls.append(json.loads(bench.run(*bench.simulation(key, trials))))
        if traffic.up > 0:
            echoes.append(bench.measure("echo", *sizes, 2000)["median_us"])
    far = middle(tls, "latency_us")
    echo = statistics.median(echoes) if echoes else None
    return {
        "Back end": memory[0]["backend"],
        "Latency in memory, median": f"{middle(memory, 'latency_us'):.3g} µs",
        "Work in memory, median": f"{middle(memory, 'step_us'):.3g} µs",
        "Latency over TLS, median": f"{far:.4g} µs",
        "Latency over TLS, 99th percentile": f"{middle(tls, 'latency_us', 'p99'):.4g} µs",
        "A bare TLS echo of the same sizes": f"{echo:.3g} µs" if echo else "",
        "Latency over the echo's": f"{far / echo:.2f}×" if echo else "",
        "Bytes on a sample's path": f"{traffic.up + traffic.down:,}",
        "Bytes a sample, with everything": f"{traffic.everything:,.0f}",
        f"Highest rate with {LATE_SHARE:.0%} late at most": (
            highest_rate(bench, key, far) if echo and bench.clock_seconds > 0 else ""
        ),
    }


def print_table(heads: list[str], rows: list[list[str]]) -> None:
    for row in [heads, ["---"] * len(heads), *rows]:
        print("|", " | ".join(row), "|")
    print()


def compare_modes(bench: Bench, keys: dict[str, Path]) -> None:
    columns = [measure_mode(bench, mode, key) for mode, key in keys.items()]
    rows = [[name, *(column[name] for column in columns)] for name in columns[0]]
    print_table(["", *(f"`{mode}`" for mode in keys)], rows)
    check = bench.measure("check", PROBLEM, 20_000)
    share = check["check_us"] / check["step_us"]
    print(f"The checksum takes {check['check_us']:.2g} µs, {share:.1%} of a refresh step's work.\n")


def clock_long_trial(bench: Bench, key: Path) -> None:
    """No pause between trials lets the work ahead catch up here."""
    rows = []
    for rate in (5000, 10_000, 20_000):
        run = bench.measure("clock", key, bench.address, rate, bench.clock_seconds)
        rows.append(
            [f"{rate // 1000} kHz", *(f"{run[n]:,}" for n in ("samples", "late", "starved"))]
        )
    print_table(["One long trial", "Samples", "Late", "Waited for the work ahead"], rows)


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
    parser.add_argument("--clock", type=float, default=1, help="seconds a rate; 0 skips the rates")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(options.build, Path(folder), options.clock)
        keys = {
            mode: bench.add_job(mode, "--set", f"encryption.feedback={mode}")
            for mode in ("refresh", "integer", "local")
        }
        repeated = Path(folder) / "long.csv"
        repeated.write_text("".join(f"{value}\n" for value in reference()) * 100)
        long = bench.add_job("long", "--set", f"reference={repeated}", "--set", "learning.trials=5")
        with bench.server() as server:
            compare_modes(bench, keys)
            if options.clock > 0:
                clock_long_trial(bench, long)
            if options.seconds > 0:
                load_server(bench, server.pid, options.seconds)


if __name__ == "__main__":
    main()
