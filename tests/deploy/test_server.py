"""The server's channel and folder. Frames are built by hand and sent by OpenSSL's own client."""

import re
import shutil
import socket
import struct
import subprocess
from contextlib import ExitStack

from deployment import FRESH_BYTES, SAFE, reseal

REFUSAL, ANSWER, CLAIM, MESSAGE, LIST = range(5)


def frame(kind, body=b"", size=None, version=1):
    return struct.pack("<HHI", version, kind, len(body) if size is None else size) + body


def message(kind, body=b"", trial=1):
    return frame(MESSAGE, struct.pack("<HHIQ", 1, kind, 0, trial) + body)


CLAIMED = frame(CLAIM, bytes(16))


class Client:
    def __init__(self, cloud, key, *options):
        data = key.read_bytes()
        command = ["openssl", "s_client", "-connect", cloud.address, "-brief", "-ign_eof"]
        command += ["-psk_identity", data[12:28].hex(), "-psk", data[40:72].hex(), *options]
        pipe = subprocess.PIPE
        self.process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe)

    def send(self, data):
        self.process.stdin.write(data)
        self.process.stdin.flush()

    def refusal(self, data=b""):
        """The text of the last frame before the server hung up, which must be a refusal."""
        replies, self.report = self.process.communicate(data, timeout=60)
        kind, body = None, b""
        while replies:
            _, kind, size = struct.unpack_from("<HHI", replies)
            body, replies = replies[8 : 8 + size], replies[8 + size :]
        return body[1:].decode() if kind == REFUSAL else None


def test_the_channel_is_tls_1_3_with_forward_secrecy(cloud, key):
    client = Client(cloud, key)
    assert client.refusal(frame(99))
    assert b"TLSv1.3" in client.report
    assert re.search(rb"Temp Key|Negotiated TLS1.3 group", client.report)
    assert Client(cloud, key, "-tls1_2").refusal(frame(99)) is None


BAD_REQUESTS = [
    (frame(MESSAGE, size=2**32 - 1), "oversized"),
    (CLAIMED + frame(MESSAGE, bytes(200_000)), "oversized"),
    (frame(LIST, version=2), "protocol version 2"),
    (frame(99), "malformed"),
    (frame(CLAIM, size=2**31), "malformed"),
    (message(1), "not claimed"),
    (CLAIMED + CLAIMED, "claimed already"),
    (CLAIMED + frame(MESSAGE), "malformed"),
    (CLAIMED + message(3, bytes(FRESH_BYTES - 1)), "malformed"),
    (CLAIMED + message(3, b"\xff" * FRESH_BYTES), "not below the modulus"),
    (CLAIMED + message(3, bytes(FRESH_BYTES), trial=9), "out of turn"),
    (CLAIMED + message(7, bytes(FRESH_BYTES)), "malformed"),
    (CLAIMED + message(5, bytes(2 * FRESH_BYTES)), "after 0 of its 6 samples"),
]


def test_bad_requests_are_refused_while_another_job_goes_on(cloud, old_key):
    key = old_key
    cloud.start()
    other = cloud.machine(cloud.add(name="b"))
    for request, cause in BAD_REQUESTS:
        assert cause in Client(cloud, key).refusal(request)
        other.trial()
    assert cloud.stored(key) == []
    assert "malformed" in Client(cloud, cloud.add(name="c")).refusal(CLAIMED + message(1))


def connect(cloud):
    host, port = cloud.address.split(":")
    return socket.create_connection((host, int(port)), timeout=60)


def test_clients_that_stall_are_dropped_while_another_job_goes_on(cloud, key):
    other = cloud.machine(cloud.add(name="b"))
    halfway, idle = Client(cloud, key), Client(cloud, key)
    halfway.send(CLAIMED + message(3, bytes(FRESH_BYTES))[:1000])
    cloud.wait_for_log("a.job: plant .* connected")
    with connect(cloud) as silent:
        other.trial()
        assert silent.recv(1) == b""
    assert re.search("stalled|timed out", halfway.refusal())
    assert idle.refusal() is None
    other.trial()  # a plant may rest between its messages
    cloud.simulate(key, 1)


def test_open_sockets_do_not_keep_a_plant_out(cloud, key):
    with ExitStack() as sockets:
        for _ in range(200):
            sockets.enter_context(connect(cloud))
        cloud.simulate(key, 1)


def test_there_is_no_plaintext_mode(cloud, key):
    with connect(cloud) as plain:
        plain.sendall(frame(LIST))
        assert plain.recv(1) in (b"", b"\x15")  # a TLS alert at most
    cloud.wait_for_log("refused .* in its handshake")


def test_naming_a_job_is_not_enough(cloud, key, tmp_path):
    data = key.read_bytes()
    (tmp_path / "wrong.key").write_bytes(reseal(data[:40] + bytes(32) + data[72:]))
    assert "refused the key" in cloud.history("wrong.key", status=2).stderr
    cloud.wait_for_log("the key is not the job's")


def test_a_job_has_one_plant_even_under_two_names(cloud, key):
    machine = cloud.machine(key)
    machine.trial(range(3))
    shutil.copy(cloud.folder / "a.job", cloud.folder / "copy.job")
    (cloud.folder / "a.job").unlink()
    assert "another plant" in cloud.simulate(key, 1, status=1).stderr
    assert cloud.stored(key) == []
    machine.trial(range(3, 6), machine.y)
    machine.finish()
    cloud.simulate(key, 1)
    assert cloud.stored(key) == [1, 2]


def test_removing_a_job_shuts_its_plant_out(cloud, key):
    machine = cloud.machine(key)
    (cloud.folder / "a.job").unlink()
    cloud.wait_for_log("withdrew")
    assert machine.sample(0, 0) == (0, 1, SAFE)
    assert "refused the key" in machine.finish(status=2)


def test_the_log_has_one_line_an_event_whatever_the_names(cloud, key):
    (cloud.folder / "x\ny\x1b.job").write_text("no job")
    (cloud.folder / "left.key").write_text("")
    cloud.wait_for_log(r"x\?y\?\.job: the wrong kind")
    cloud.wait_for_log("left.key is in the served folder")
    cloud.simulate(key, 1)
    cloud.stop()
    lines = cloud.log().splitlines()
    assert all(re.match(r"\d{4}-\d\d-\d\dT[\d:]{8}Z ", line) for line in lines)
    assert sum("a.job: stored trial 1" in line for line in lines) == 1
    assert lines[-1].endswith("stopped")


def test_a_server_that_cannot_start_says_why(cloud, eilc, key, tmp_path):
    def refusal(folder, *options, address="127.0.0.1:0", status):
        return eilc("serve", folder, "--listen", address, *options, status=status).stderr

    assert "another server" in refusal(cloud.folder, status=1)
    assert "cannot listen" in refusal(tmp_path, address=cloud.address, status=1)
    assert "cannot be served" in refusal("absent", status=2)
    assert "from 1 to 1000000" in refusal(tmp_path, "--keep", 2_000_000, status=2)


def test_the_servers_code_cannot_reach_a_secret_key(root):
    source = root / "src"
    names = ["server", "session", "catalog", "served_job", "logger"]
    waiting = [source / "deploy" / f"{name}.c" for name in names]
    waiting += [source / "store" / "job_file.c", source / "store" / "trials.c"]
    waiting += [*source.glob("net/*.c"), *source.glob("cloud/*.c")]
    reached = set()
    while waiting:
        included = set(re.findall(r'#include "(\w+/\S+)"', waiting.pop().read_text())) - reached
        reached |= included
        waiting += [source / name for name in included]
    assert "crypto/evaluator.h" in reached
    assert not [name for name in reached if re.match("plant/|design/|.*(secret|key_file)", name)]
