# Each target sets up .venv by itself. Without make, see the README for the pip commands.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
ARGS ?= demo
# A strict install links each file by name, so it is repeated when a folder's contents change.
FOLDERS := $(shell find app agents coordination market runs -type d ! -name __pycache__)
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check

PYTEST := -m pytest -n auto --maxprocesses 4 --dist worksteal
LOWEST := .venv-lowest
# These take about a minute, and between them use every library.
QUICK_TESTS := tests/agents/test_solvers.py tests/app/test_cli.py tests/app/test_server.py \
  tests/app/test_page.py::test_stepping_by_turn_and_by_round_and_what_the_keys_leave_alone \
  $(patsubst %,tests/classroom/test_%.py,command room) \
  $(patsubst %,tests/market/test_%.py,exports matpower rts_gmlc series tables timestamps) \
  $(patsubst %,tests/runs/test_%.py,figures habits linked_year memory one_writer run_folder simplex workers)

.PHONY: run test lowest lint bench wheel

run: $(VENV)/with-nothing $(VENV)/linked
	$(BIN)/reshuffle $(ARGS)

test: $(VENV)/with-test $(VENV)/linked
	$(BIN)/python $(PYTEST)

# The libraries are pinned to the lowest versions that pyproject.toml allows, and the test tools
# are not. An old Starlette's test client needs httpx.
lowest: $(VENV)/with-lint
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(LOWEST)
	$(BIN)/uv pip compile --python $(LOWEST) pyproject.toml --extra cluster --extra rts --no-deps \
	  --resolution lowest-direct --only-binary :all: --no-header --no-annotate -o $(LOWEST)/pins.txt
	$(BIN)/uv pip install --quiet --python $(LOWEST) --constraints $(LOWEST)/pins.txt httpx \
	  -e ".[test]" --config-settings editable_mode=strict
	$(LOWEST)/bin/python $(PYTEST) $(QUICK_TESTS)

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
