# Each target sets up what it needs in a virtual environment inside the checkout.

PYTHON ?= python3
# Beside a sourced ROS 2 its rclpy is used, because the wheels would clash with it.
VENV ?= $(if $(ROS_DISTRO),.venv-$(ROS_DISTRO),.venv)
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check
HAS_ROS := $(BIN)/python -c "import rclpy" 2>/dev/null
SOLVER := cf_mpc/control/solver
CYTHON := $(shell find cf_mpc -name '*.pyx')
SOURCES := setup.py $(CYTHON) $(shell find cf_mpc -name '*.pxd' -o -name '*.h') $(SOLVER)/dense.c
# Reference data that the benchmarks use where it is at hand.
PLANS ?= $(wildcard ../shared/reference/plans.json)
JOBS ?= $(wildcard ../shared/reference/loops.json)
# The BARN Challenge's own files, or a JSON list of worlds. Without them, worlds are generated.
WORLDS ?=

.PHONY: demo test lint bench barn gazebo clean

demo: $(VENV)/has-plot
	@if $(HAS_ROS); then \
		$(BIN)/cf-mpc navigate --controller both --plot demo.png; \
	else \
		echo "There is no rclpy for this machine, so the same loop runs without ROS."; \
		$(BIN)/cf-mpc compare --plot demo.png; \
	fi

# A sourced ROS 2 brings pytest plugins that would take over the collection of tests.
test: $(VENV)/has-test
	@$(HAS_ROS) || echo "There is no rclpy for this machine, so the node tests will skip."
	PYTEST_DISABLE_PLUGIN_AUTOLOAD=1 $(BIN)/pytest -p xdist.plugin -n 3 $(ARGS)

lint: $(VENV)/has-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

bench: $(VENV)/has-bench
	OMP_NUM_THREADS=1 $(BIN)/python -m benchmarks.speed --plot speed.png $(PLANS:%=--plans %) $(JOBS:%=--jobs %) $(ARGS)

barn: $(VENV)/has-bench
	OMP_NUM_THREADS=1 $(BIN)/python -m benchmarks.barn $(WORLDS) $(or $(ARGS),--controller cf lqr tuned)

# It installs Gazebo 11 with micromamba where that is missing.
gazebo: $(VENV)/has-test
	OMP_NUM_THREADS=1 $(BIN)/python -m benchmarks.gazebo $(WORLDS) $(ARGS)

clean:
	rm -rf $(VENV) build cf_mpc.egg-info $(CYTHON:.pyx=.*.so) $(CYTHON:.pyx=.c)

$(BIN)/python:
	$(PYTHON) -m venv $(if $(ROS_DISTRO),--system-site-packages) $(VENV)

# The linters come with the tests, since each installation compiles everything anew.
$(VENV)/has-test: EXTRAS = test,lint
EXTRAS = $*
# Where the rclpy wheels cannot be installed, everything else still is.
$(VENV)/has-%: $(SOURCES) | $(BIN)/python
	$(if $(ROS_DISTRO),,$(INSTALL) -e ".[$(EXTRAS),ros]" ||) $(INSTALL) -e ".[$(EXTRAS)]"
	@touch $@
