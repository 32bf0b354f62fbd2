"""Programs that hold a client or a server and fork: python forking_host.py PROGRAM ARGUMENT...

Each takes its cues from lines on standard input, and answers them on standard output.
"""

import ctypes
import os
import select
import socket
import sys
import threading
from pathlib import Path

import eilc

LIBRARY = ctypes.CDLL(Path(eilc.__path__[0]) / "libeilc.so")


def cue(answer):
    print(answer, flush=True)
    sys.stdin.readline()


def fork_a_bystander():
    """It never touches eilc, and lives until standard output loses its reader."""
    started, starting = os.pipe()
    if os.fork() == 0:
        os.close(starting)
        waiting = select.poll()
        waiting.register(sys.stdout, 0)
        waiting.poll()
        os._exit(0)
    os.close(starting)
    os.read(started, 1)


def assert_a_child_leaves_new_descriptors_alone(work):
    """The child closes every descriptor, as a daemon may, and gives the numbers to sockets."""
    if os.fork() == 0:
        os.closerange(3, 256)
        pairs = [socket.socketpair() for _ in range(64)]
        work()
        for one, other in pairs + [pair[::-1] for pair in pairs]:
            one.send(b"x")
            assert other.recv(16) == b"x"
        os._exit(0)
    assert os.wait()[1] == 0


class Server:
    def __init__(self, folder, address):
        self.handle = ctypes.c_void_p()
        place = (folder.encode(), address.encode(), ctypes.c_uint64(1000), None, None)
        assert LIBRARY.eilc_server_create(*place, ctypes.byref(self.handle), None) == 0
        LIBRARY.eilc_server_address.restype = ctypes.c_char_p
        self.address = LIBRARY.eilc_server_address(self.handle).decode()
        self.thread = None

    def run(self):
        """Gives the message of a failure."""
        error = ctypes.create_string_buffer(4096)
        return error.value.decode() if LIBRARY.eilc_server_run(self.handle, error) else None

    def start(self):
        self.thread = threading.Thread(target=self.run)
        self.thread.start()

    def close(self):
        LIBRARY.eilc_server_stop(self.handle)
        if self.thread is not None:
            self.thread.join()
        LIBRARY.eilc_server_free(self.handle)


def client_in_mid_trial(key, address):
    plant = eilc.Plant.open(key, address)
    plant.begin()
    plant.step([0.0])
    return plant


def client(key, address, ending):
    plant = client_in_mid_trial(key, address)
    fork_a_bystander()
    cue("forked")
    if ending == "frees":
        plant.close()
        cue("freed")
    os._exit(0)


def client_with_a_tidy_child(key, address):
    plant = client_in_mid_trial(key, address)

    def start_again():
        plant.begin()
        plant.close()

    assert_a_child_leaves_new_descriptors_alone(plant.close)
    assert_a_child_leaves_new_descriptors_alone(start_again)


def server(folder, address, moment):
    hosted = Server(folder, address)
    if moment == "before it runs":
        fork_a_bystander()
    hosted.start()
    cue(hosted.address)
    fork_a_bystander()
    cue("forked")
    hosted.close()
    cue("freed")


def daemon(folder, ending):
    hosted = Server(folder, "127.0.0.1:0")
    if os.fork() != 0:
        if ending == "frees":
            hosted.close()
        os._exit(0)
    hosted.start()
    cue(hosted.address)
    hosted.close()
    cue("freed")


def server_with_a_tidy_child(folder):
    hosted = Server(folder, "127.0.0.1:0")

    def try_to_run():
        assert "is not open in this forked process" in hosted.run()
        hosted.close()

    assert_a_child_leaves_new_descriptors_alone(hosted.close)
    assert_a_child_leaves_new_descriptors_alone(try_to_run)
    hosted.start()
    cue(hosted.address)
    assert_a_child_leaves_new_descriptors_alone(hosted.close)
    assert_a_child_leaves_new_descriptors_alone(try_to_run)
    cue("forked")
    hosted.close()


if __name__ == "__main__":
    globals()[sys.argv[1]](*sys.argv[2:])
