PYTHON ?= python3
BIN := .venv/bin
export ROS_AUTOMATIC_DISCOVERY_RANGE ?= LOCALHOST

.PHONY: demo test lint install

# Flies the paper's scenario over DDS, or in one process where ROS has no wheels.
demo: install
	@if $(BIN)/python -c "import rclpy" 2>/dev/null; \
	then exec $(BIN)/firefront up view:=true; else exec $(BIN)/firefront run; fi

test: lint
	$(BIN)/pytest -n 2 --dist worksteal

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

install: .venv/installed

.venv/installed: pyproject.toml $(wildcard src/firefront_msgs/*.txt src/firefront_msgs/*/*.*)
	$(PYTHON) -m venv .venv
	@touch .venv/COLCON_IGNORE
	@echo "Installing into .venv; the first time takes a few minutes."
	$(BIN)/pip install --quiet --editable ".[dev]"
	$(BIN)/firefront compile
	@touch $@
