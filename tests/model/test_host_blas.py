"""A design inside a program that has a BLAS of its own."""

import pytest


@pytest.fixture
def host(eilc, build):
    return lambda name: eilc.other(build / "tests" / "model" / name)


@pytest.mark.unsanitized
@pytest.mark.parametrize("name", ["blas_host", "blas_and_malloc_host"])
def test_the_hosts_blas_gets_none_of_eilcs_calls(host, cases, expected, name):
    calls, lambda_max = host(name)(cases / "paper.json").stdout.split()
    assert int(calls) == 0
    assert float(lambda_max) == pytest.approx(expected("paper")["lambda_max"], rel=1e-9)


def test_a_lapack_that_was_captured_before_eilc_came_is_named_as_the_cause(host, cases):
    done = host("blas_host")(cases / "paper.json", "liblapacke.so.3", status=1)
    assert "own BLAS or LAPACK has taken the place" in done.stderr
