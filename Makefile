PYTHON ?= python3
BIN := .venv/bin
# uv, where there is one, installs in half the time.
INSTALL := $(if $(shell command -v uv),uv pip install --python .venv,$(BIN)/pip install --no-compile)
export ROS_AUTOMATIC_DISCOVERY_RANGE ?= LOCALHOST

.PHONY: demo test test-all lint install

# Flies the paper's scenario over DDS, or in one process where ROS has no wheels.
demo: install
	@if $(BIN)/python -c "import rclpy" 2>/dev/null; \
	then exec $(BIN)/firefront up view:=true; else exec $(BIN)/firefront run; fi

test: install lint
	$(BIN)/pytest -n 2 --dist worksteal -m "not slow"

test-all: install lint
	$(BIN)/pytest -n 2 --dist worksteal

lint: .venv/packages
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

install: .venv/installed

.venv/installed: .venv/packages
	$(BIN)/firefront compile
	@touch $@

# pip would compile on one core, and half of its work would be on files that are never imported.
UNUSED := /tests?/|/pip/|pymavlink/dialects/(?!v.0/(all|common)[.]py)

.venv/packages: pyproject.toml $(wildcard src/firefront_msgs/*.txt src/firefront_msgs/*/*.*)
	$(PYTHON) -m venv .venv
	@touch .venv/COLCON_IGNORE
	@echo "Installing into .venv; the first time takes a few minutes."
	$(INSTALL) --quiet --editable ".[dev]"
	-@$(BIN)/python -m compileall -qq -j0 -x '$(UNUSED)' .venv/lib
	@touch $@
