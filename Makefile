# The usual jobs, on top of CMake. Each installs the Debian packages that it lacks.

PREFIX ?= /usr/local
CMAKE_FLAGS ?=
VENV ?= $(BUILD)/venv
PYTEST_FLAGS ?=

# `make RUNTIME_ONLY=ON`, with `install` or `deb` too, makes what a machine or a server needs.
RUNTIME_ONLY ?= OFF
ifeq ($(RUNTIME_ONLY),OFF)
BUILD ?= build
NEEDS := build
else ifeq ($(RUNTIME_ONLY),ON)
BUILD ?= build/runtime
NEEDS := runtime
override CMAKE_FLAGS += -DEILC_RUNTIME_ONLY=ON
else
$(error RUNTIME_ONLY is ON or OFF, not "$(RUNTIME_ONLY)")
endif

PYTHON := $(VENV)/bin/python
export EILC_BUILD := $(abspath $(BUILD))
export CMAKE_GENERATOR ?= Ninja

.PHONY: all demo test test-releases compare paper install deb clean with-tests
.NOTPARALLEL:

all:
	@packaging/need.sh $(NEEDS)
	@test -z "$(CMAKE_FLAGS)" -a -f $(BUILD)/cmake_install.cmake || \
	    cmake -S . -B $(BUILD) -DEILC_TESTS=OFF $(CMAKE_FLAGS)
	@cmake --build $(BUILD) --target eilc_cli eilc_shared eilc_static

demo: all
	$(BUILD)/eilc run examples/paper.yaml --out results

with-tests:
	@packaging/need.sh build test
	@cmake -S . -B $(BUILD) -DEILC_TESTS=ON $(CMAKE_FLAGS)

test: with-tests $(VENV)/ready
	@cmake --build $(BUILD)
	cd $(BUILD) && ctest --output-on-failure --parallel $$(getconf _NPROCESSORS_ONLN)
	OPENBLAS_NUM_THREADS=1 $(PYTHON) -m pytest --numprocesses auto --dist worksteal $(PYTEST_FLAGS)

# Builds the releases from git history, and tries their programs, files and problems on this build.
test-releases: with-tests $(VENV)/ready
	@cmake --build $(BUILD) --target eilc_cli eilc_shared dump_problem
	@tests/release/build.sh $(BUILD)/releases $(PYTHON)
	OPENBLAS_NUM_THREADS=1 $(PYTHON) -m pytest --numprocesses auto --dist worksteal -m releases \
	    tests/release $(PYTEST_FLAGS)

compare: with-tests
	@packaging/need.sh go
	@cmake --build $(BUILD) --target compare
	@bench/compare.sh $(BUILD)

paper: all $(VENV)/ready
	$(PYTHON) bench/paper/reproduce.py

install: all
	cmake --install $(BUILD) --prefix "$(PREFIX)"
	@if [ -z "$(DESTDIR)" ] && [ "$$(id -u)" = 0 ]; then ldconfig; fi

deb: all
	@packaging/need.sh deb
	@cd $(BUILD) && cpack

clean:
	rm -rf "$(BUILD)"

$(VENV)/ready: tests/requirements.txt
	@packaging/need.sh python
	python3 -m venv $(VENV)
	$(PYTHON) -m pip install --quiet --disable-pip-version-check --no-compile -r $<
	@touch $@
