"""What a forked child holds of its parent's job and of its server's folder."""

import os
import subprocess
import sys

import pytest

import eilc

PRELUDE = """
import ctypes, os, subprocess, sys, threading
import eilc
from eilc._library import lib

folder, command = sys.argv[1:]
key = folder + "/plant.key"
until_we_end, alive = os.pipe()

def fork(work):
    '''The child waits to be told, works, and then lives as long as this program.'''
    told, tell = os.pipe()
    done, report = os.pipe()
    if os.fork() == 0:
        try:
            os.close(alive)
            os.write(report, b"-")
            os.read(told, 1)
            work()
            os.write(report, b"+")
            os.read(until_we_end, 1)
        finally:
            os.write(report, b"!")
            os._exit(0)
    def go():
        os.write(tell, b"+")
        assert os.read(done, 1) == b"+"
    os.read(done, 1)
    return go

def learn(plant):
    plant.begin()
    for k in range(3):
        plant.step([0.1 * k])
    return plant.end().number

def busy():
    words = [command, "plant", key]
    done = subprocess.run(words, input="", capture_output=True, text=True)
    assert done.returncode == 0 or "busy" in done.stderr, done.stderr
    return done.returncode != 0

def create_server():
    server = ctypes.c_void_p()
    status = lib["eilc_server_create"](
        folder.encode(), b"127.0.0.1:0", ctypes.c_uint64(9), None, None, ctypes.byref(server), None
    )
    assert status == 0
    return server

def serve(server):
    '''Returns once the server has stored a trial.'''
    running = threading.Thread(target=lib["eilc_server_run"], args=(server, None), daemon=True)
    running.start()
    address = lib["eilc_server_address"]
    address.restype = ctypes.c_char_p
    with eilc.Plant.open(key, address(server).decode()) as plant:
        learn(plant)
    return running

def stop(server, running):
    lib["eilc_server_stop"](server)
    running.join()
    lib["eilc_server_free"](server)

def served():
    words = [command, "serve", folder, "--listen", "127.0.0.1:0"]
    with subprocess.Popen(words, stderr=subprocess.PIPE, text=True) as other:
        said = next(line for line in other.stderr if "listening" in line or "another" in line)
        other.terminate()
    return "another" in said

"""

SCRIPTS = {
    "an idle child does not keep the job": """
plant = eilc.Plant.open(key)
learn(plant)
fork(lambda: None)()
assert busy()
plant.close()
assert not busy()
""",
    "a child that closes the client leaves the job to its parent": """
plant = eilc.Plant.open(key)
learn(plant)
fork(plant.close)()
assert busy() and learn(plant) == 2
""",
    "a child takes the job after its parent": """
plant = eilc.Plant.open(key)
learn(plant)
def take_over():
    global own
    own = eilc.Plant.open(key)
    for number in (2, 3):
        assert learn(own) == number
        assert len(subprocess.check_output([command, "history", key]).split()) == 1 + number
child = fork(take_over)
plant.close()
child()
assert busy()
""",
    "a child uses a client that its parent only opened": """
plant = eilc.Plant.open(key)
fork(lambda: learn(plant))()
plant.close()
assert busy()
""",
    "a child begins with the trial that its parent has left it": """
plant = eilc.Plant.open(key)
plant.feedforward()
def go_on():
    assert plant.begin() == 2
child = fork(go_on)
learn(plant)
plant.close()
child()
""",
    "a child does not count its parent's trial as its own": """
plant = eilc.Plant.open(key)
plant.begin()
def end_in_vain():
    for k in range(3):
        plant.step([0.3])
    try:
        plant.end()
    except eilc.DisconnectedError:
        os.write(write_end, b"+")
    os.read(parent_done, 1)
    assert plant.begin() == 2 and plant.summary().trials == 0
read_end, write_end = os.pipe()
parent_done, tell_child = os.pipe()
def finish_first():
    os.read(read_end, 1)
    learn(plant)
    plant.close()
    os.write(tell_child, b"+")
child = fork(end_in_vain)
threading.Thread(target=finish_first, daemon=True).start()
child()
""",
    "idle children do not keep the folder": """
server = create_server()
fork(lambda: None)()
running = serve(server)
fork(lambda: None)()
assert served()
stop(server, running)
assert not served()
""",
    "a daemon holds the folder": """
server = create_server()
daemon = fork(lambda: serve(server))
lib["eilc_server_free"](server)
assert served()
daemon()
assert served()
""",
    "a child that frees or runs the server leaves the folder to its parent": """
server = create_server()
fork(lambda: lib["eilc_server_free"](server))()
assert served()
fork(lambda: stop(server, serve(server)))()
assert served()
lib["eilc_server_free"](server)
assert not served()
""",
}


@pytest.mark.parametrize(
    ("name", "without_cloud"),
    [(name, "stop") for name in SCRIPTS]
    + [("a child begins with the trial that its parent has left it", "repeat")],
)
def test_locks_across_a_fork(build, tmp_path, name, without_cloud):
    problem = {
        "sample_time": 0.25,
        "plant": {"A": 0.5, "B": 1, "C": 1},
        "controller": {"J": 0.2, "D": -0.2},
        "reference": [0, 0.5, 1],
        "encryption": {"feedback": "local"},
        "machine": {"deadline": 60, "without_cloud": without_cloud},
    }
    eilc.setup(problem, tmp_path)
    env = {**os.environ, "PYTHONPATH": os.path.dirname(eilc.__path__[0])}
    command = [sys.executable, "-c", PRELUDE + SCRIPTS[name], tmp_path, build / "eilc"]
    subprocess.run(command, env=env, check=True, timeout=120)
