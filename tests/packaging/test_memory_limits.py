"""Under `ulimit -v` or `-d` a command works or refuses; OpenBLAS on its own would spin for ever."""

import json
import resource

import pytest


def limit(kilobytes, kind=resource.RLIMIT_AS):
    return {
        "preexec_fn": lambda: resource.setrlimit(kind, (1024 * kilobytes, 1024 * kilobytes)),
        "env": {"OPENBLAS_NUM_THREADS": "64"},
    }


@pytest.mark.parametrize("kind", [resource.RLIMIT_AS, resource.RLIMIT_DATA])
@pytest.mark.parametrize("kilobytes", range(100_000, 400_001, 50_000))
def test_a_design_is_made_or_refused(eilc, cases, expected, kind, kilobytes):
    done = eilc("check", cases / "paper.json", "--json", status=None, **limit(kilobytes, kind))
    if done.returncode == 0 or kilobytes == 400_000:
        assert json.loads(done.stdout)["rank"] == expected("paper")["rank"]
    else:
        assert done.returncode == 1
        assert "memory" in done.stderr


def test_a_client_and_a_server_need_no_room_for_openblas(eilc, cloud):
    tight = limit(150_000)
    assert "back end" in eilc("--version", **tight).stdout
    key = cloud.add()
    cloud.start(**tight)
    client = cloud.plant(key, input="".join(f"{k} 0\n" for k in range(6)), **tight)
    assert [line.split()[1] for line in client.stdout.splitlines()] == ["0"] * 6
    assert cloud.stored(key) == [1]
