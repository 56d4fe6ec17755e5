# Each target sets up .venv by itself. Without make, see the README for the pip commands.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
ARGS ?= demo
# A strict install links each file by name, so it is repeated when a folder's contents change.
FOLDERS := $(shell find app agents coordination market runs -type d ! -name __pycache__)
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check

.PHONY: run test lint bench wheel

run: $(VENV)/with-nothing $(VENV)/linked
	$(BIN)/reshuffle $(ARGS)

test: $(VENV)/with-test $(VENV)/linked
	$(BIN)/python -m pytest -n auto --maxprocesses 4 --dist worksteal

lint: $(VENV)/with-lint $(VENV)/linked node_modules
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	npm run --silent lint

bench: $(VENV)/with-bench $(VENV)/linked
	$(BIN)/python -m benchmark

wheel: $(VENV)/with-lint
	$(BIN)/python .ci/check_wheel.py

node_modules: package-lock.json
	npm ci --silent --no-audit --no-fund
	@touch $@

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/with-%: pyproject.toml | $(BIN)/python
	$(INSTALL) -e ".$(if $(filter nothing,$*),,[$*])" --config-settings editable_mode=strict
	@touch $@ $(VENV)/linked

$(VENV)/linked: $(FOLDERS) | $(BIN)/python
	$(INSTALL) --no-deps -e . --config-settings editable_mode=strict
	@touch $@
