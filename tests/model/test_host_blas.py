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


@pytest.mark.parametrize(
    "loaded", ["libopenblas.so.0", "libblas.so.3", "liblapack.so.3", "liblapacke.so.3"]
)
def test_nor_does_it_when_it_has_captured_a_library_before_eilc_came(host, cases, expected, loaded):
    calls, lambda_max = host("blas_host")(cases / "paper.json", loaded).stdout.split()
    assert int(calls) == 0
    assert float(lambda_max) == pytest.approx(expected("paper")["lambda_max"], rel=1e-9)
