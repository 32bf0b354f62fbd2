"""The paper's example, run outside the checkout from each kind of installation."""

import json
import re
import shlex
import shutil
import sys

import pytest
from python import test_manual

TRIALS = 3
UNIT = "lib/systemd/system/eilc.service"


@pytest.fixture
def answer(expected):
    return pytest.approx(expected("paper")["rms_error"][TRIALS - 1], abs=2e-6)


@pytest.fixture
def prefix(call, build, tmp_path):
    """An installation that was moved afterwards, with its example copied into the test's folder."""
    call("cmake", "--install", build, "--prefix", tmp_path / "first")
    moved = (tmp_path / "first").rename(tmp_path / "moved here")
    examples = moved / "share/doc/eilc/examples"
    for name in ("paper.csv", "learn.c"):
        shutil.copy(examples / name, tmp_path)
    text = (examples / "paper.yaml").read_text()
    (tmp_path / "paper.yaml").write_text(text.replace("trials: 200", f"trials: {TRIALS}"))
    return moved


@pytest.fixture
def libraries(prefix):
    return next(prefix.rglob("libeilc.a")).parent


def test_the_command_and_its_manual_page_are_installed(call, prefix, answer):
    summary = json.loads(call(prefix / "bin/eilc", "run", "paper.yaml", "--json"))
    assert summary["rms_error"] == answer
    version = call(prefix / "bin/eilc", "--version").split()[1]
    assert f'"eilc {version}"' in (prefix / "share/man/man1/eilc.1").read_text()


def test_the_unit_names_the_installed_command(call, build, tmp_path):
    call("cmake", "--install", build, "--prefix", "/opt/100% eilc", DESTDIR=tmp_path)
    unit = (tmp_path / "opt/100% eilc" / UNIT).read_text()
    assert 'ExecStart="/opt/100%% eilc/bin/eilc" serve /var/lib/eilc ' in unit
    assert "--listen ${EILC_LISTEN}" in unit


def test_python_runs_the_command_as_a_module(call, build, root, answer):
    module = [sys.executable, "-m", "eilc"]
    example = root / "examples/paper.yaml"
    printed = call(
        *module, "run", example, "--trials", TRIALS, "--json", PYTHONPATH=build / "python"
    )
    assert json.loads(printed)["rms_error"] == answer
    call(*module, "check", "missing.yaml", status=2, PYTHONPATH=build / "python")


def test_both_libraries_show_the_header_and_nothing_else(call, prefix, libraries):
    header = (prefix / "include/eilc.h").read_text()
    declared = set(re.findall(r"^EILC_(?:API|CHECKED) .*?(\w+)\(", header, re.MULTILINE))
    assert "eilc_version" in declared
    for flag, name in (("--dynamic", "libeilc.so"), ("--extern-only", "libeilc.a")):
        symbols = call("nm", flag, "--defined-only", libraries / name)
        assert set(re.findall(r"^\w+ \w (\S+)$", symbols, re.MULTILINE)) == declared
    assert "[libeilc.so.0]" in call("readelf", "--dynamic", libraries / "libeilc.so")


def test_a_c_program_builds_with_pkg_config(call, libraries, answer):
    flags = call(
        "pkg-config", "--cflags", "--libs", "eilc", PKG_CONFIG_PATH=libraries / "pkgconfig"
    )
    call("cc", "-std=c99", "-Wall", "-Werror", "learn.c", *shlex.split(flags), "-o", "learn")
    assert float(call("./learn", "paper.yaml", LD_LIBRARY_PATH=libraries).split()[-1]) == answer


@pytest.mark.parametrize("target", ["eilc::eilc", "eilc::static"])
def test_a_c_program_builds_with_cmake(call, prefix, tmp_path, answer, target):
    (tmp_path / "CMakeLists.txt").write_text(
        "cmake_minimum_required(VERSION 3.18)\nproject(learn C)\nfind_package(eilc 0.1 REQUIRED)\n"
        f"add_executable(learn learn.c)\ntarget_link_libraries(learn {target})\n"
    )
    call("cmake", "-S", ".", "-B", "made", f"-DCMAKE_PREFIX_PATH={prefix}")
    call("cmake", "--build", "made")
    assert float(call("made/learn", "paper.yaml").split()[-1]) == answer


@pytest.mark.packages
def test_the_deb(call, build, tmp_path, answer):
    call("cpack", "--config", build / "CPackConfig.cmake")
    (deb,) = tmp_path.glob("eilc_*.deb")
    assert "libssl" in call("dpkg-deb", "--field", deb, "Depends")
    assert "libopenblas" in call("dpkg-deb", "--field", deb, "Depends")
    call("dpkg-deb", "--extract", deb, ".")
    assert 'ExecStart="/usr/bin/eilc" serve' in (tmp_path / "usr" / UNIT).read_text()
    example = "usr/share/doc/eilc/examples/paper.yaml"
    summary = json.loads(call("usr/bin/eilc", "run", example, "--trials", TRIALS, "--json"))
    assert summary["rms_error"] == answer


@pytest.mark.packages
def test_pip_from_a_git_url_is_enough_for_the_tutorial(call, root, tmp_path, answer):
    """The repository is a copy of the working tree, so that changes not yet committed count."""
    call("git", "init", "--bare", "source.git")
    git = ["git", "--git-dir", tmp_path / "source.git", "--work-tree", root]
    call(*git, "add", "--all", cwd=root)
    call(*git, "-c", "user.name=test", "-c", "user.email=test@localhost", "commit", "-m", "Test")
    call(sys.executable, "-m", "venv", "--without-pip", "venv")
    scripts = tmp_path / "venv/bin"
    python = scripts / "python"
    pip = [sys.executable, "-m", "pip", "--python", python]
    call(*pip, "install", "--no-compile", f"git+{(tmp_path / 'source.git').as_uri()}")

    assert list(tmp_path.glob("venv/lib/*/site-packages/eilc/py.typed"))
    script = f"import eilc, sys; print(eilc.run(sys.argv[1], trials={TRIALS}).last.rms_error)"
    assert float(call(python, "-c", script, root / "examples/paper.yaml")) == answer
    assert call(python, "-m", "eilc", "--version") == call(scripts / "eilc", "--version")
    (tmp_path / "reader").mkdir()
    test_manual.test_the_tutorial(root, scripts, tmp_path / "reader")
