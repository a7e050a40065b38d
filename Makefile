PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

# A sourced ROS 2 installation brings its own rclpy, and the wheels must not shadow it.
ifdef ROS_DISTRO
EXTRAS := dev
VENV_OPTIONS := --system-site-packages
MESSAGES := colcon build --cmake-args -DBUILD_TESTING=OFF -DPython3_EXECUTABLE=$(abspath $(BIN))/python
SOURCE := . install/setup.sh &&
# ROS's messages are built against the system's numpy, so its major version must stay.
NUMPY := "$$($(PYTHON) -c 'import numpy; print(f"numpy=={numpy.__version__[0]}.*")')"
else
EXTRAS := ros,dev
MESSAGES := $(BIN)/python -m seahold.ros.build
SOURCE :=
endif
RUN := $(strip $(SOURCE) $(BIN))

export OMP_NUM_THREADS = 1
export OPENBLAS_NUM_THREADS = 1

.PHONY: install demo test test-realtime test-closed-loops test-jazzy test-gazebo test-installed test-floors
.PHONY: golden docs lint bench figures peers reference computer compiler

install: $(VENV)/installed
	@$(MESSAGES)
	@test $(VENV)/prepared -nt $< || { $(RUN)/seahold prepare && touch $(VENV)/prepared; }

demo: install
	@$(RUN)/seahold up --sim demo --out runs/demo

# Tests that run against the wall clock mostly wait, but must not be kept waiting. The stepped closed loops only
# compute, so they fill the gaps: in one process, at the lowest priority, and with their output held back.
test: install
	$(RUN)/pytest -n auto -m "not realtime" --ignore test/system
	@$(MAKE) --no-print-directory --jobs 2 test-realtime test-closed-loops

test-realtime:
	$(RUN)/pytest -m realtime

test-closed-loops:
	@said=$$($(SOURCE) nice -n 19 $(BIN)/pytest -m "not realtime" test/system 2>&1); status=$$?; \
	  printf '%s\n' "$$said"; exit $$status

# The node tests again, on the wheels of ROS 2 Jazzy.
test-jazzy:
	$(MAKE) install VENV=.venv-jazzy EXTRAS=ros-jazzy,dev
	.venv-jazzy/bin/pytest test/ros test/system/test_graph*.py

# The exported hulls in Gazebo Harmonic, which micromamba gets from conda-forge.
test-gazebo: install .venv-gazebo/bin/gz
	micromamba run --prefix $(abspath .venv-gazebo) $(abspath $(BIN))/pytest test/gazebo/test_physics.py

.venv-gazebo/bin/gz:
	micromamba create --yes --quiet --prefix $(abspath .venv-gazebo) --channel conda-forge gz-sim8

test-installed:
	PYTHON=$(PYTHON) .ci/installed

# The tests that need no ROS, on the oldest Python and the oldest libraries that pyproject.toml allows.
test-floors:
	.ci/floors

# After a change of behaviour that is meant. Read the diff.
golden: install
	SEAHOLD_WRITE_GOLDEN=1 $(RUN)/pytest test/released/test_golden.py

# The manual as a site, in build/docs.
docs: $(VENV)/installed
	$(BIN)/sphinx-build --quiet --fail-on-warning --keep-going docs build/docs

lint: $(VENV)/installed
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

# Prints the measured figures: all of them, or those of PARTS="graph allocation". It fails if a goal is missed.
bench: peers
	$(RUN)/python -m benchmarks $(PARTS)

# The same, and writes them into docs/figures.md.
figures: peers
	$(RUN)/python -m benchmarks --write $(PARTS)

peers: install
	$(BIN)/pip install --quiet --editable '.[bench]'

# After a change to a record or a setting: writes msg/, srv/ and the reference pages anew.
reference: $(VENV)/installed
	$(BIN)/python -m seahold.ros.generate
	for page in docs/write_*.py; do $(BIN)/python $$page || exit 1; done

$(VENV)/installed: pyproject.toml | computer compiler
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV_OPTIONS) $(VENV)
	@echo "Installing Seahold and what it needs into $(VENV). This takes a few minutes, once."
	$(BIN)/pip install --quiet --editable '.[$(EXTRAS)]' $(NUMPY)
	touch $@

computer:
	@test -n "$(ROS_DISTRO)" || test "$$(uname -sm)" = "Linux x86_64" || { \
	  echo "ROS 2 comes as wheels only for Linux on x86-64, and this is $$(uname -sm)."; \
	  echo "Install ROS 2 Humble or later, source its setup.bash, and run make again; or use docker/Dockerfile."; \
	  echo "docs/ros.md has both. For all but the live graph, this is enough: pip install ."; exit 1; } >&2

compiler:
	@command -v $(firstword $(CXX)) >/dev/null || { \
	  echo "Seahold's ROS 2 messages need a C++ compiler, and $(firstword $(CXX)) was not found."; \
	  echo "On Debian or Ubuntu: sudo apt install build-essential python3-dev python3-venv"; \
	  echo "On Fedora: sudo dnf install gcc-c++ python3-devel"; exit 1; } >&2
