PYTHON ?= python3
BENCH ?= ../shared/bench
BIN := .venv/bin
FLOORS := build/floors
SOURCES := $(sort $(shell find app opt scenarios sim validation -type f ! -name '*.pyc'))

.PHONY: demo test lint floors bench clean FORCE

demo: .venv/installed
	$(BIN)/haulwatt compare harbour -o plan.json --report report.html --time-limit 75 \
		--start-sd "15 min" --drive-sd 10% --consumption-sd 8% --react \
		--robust --require "truck_wait.p95<=15min" --require "lost<=1%" --require "reserve<=5%"

test: lint
	@# Each model is compiled once, for both test processes.
	$(BIN)/haulwatt plan corridor-1 > /dev/null & \
		$(BIN)/haulwatt plan iberia --iterations 20000 > /dev/null; wait
	$(BIN)/python -m pytest -n 2

# mypy and import-linter see the package only in the link tree of a strict editable install.
lint: .venv/installed .venv/test-tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	cd build/__editable__.haulwatt-* && ../../$(BIN)/mypy --config-file ../../pyproject.toml \
		--cache-dir ../../.mypy_cache -p haulwatt
	$(BIN)/lint-imports

# The lowest version of each dependency that pyproject.toml allows, in an environment of its own.
floors:
	rm -rf $(FLOORS) build/lib
	$(PYTHON) -m venv $(FLOORS)
	sed -n '/^dependencies/,/^]/s/ *"\(.*\)>=\(.*\)",/\1==\2/p' pyproject.toml > $(FLOORS)/pins.txt
	$(FLOORS)/bin/python -m pip install --quiet -c $(FLOORS)/pins.txt . pytest hypothesis
	cd $(FLOORS) && bin/haulwatt plan midlands --time-limit 5 -o plan.json --report \
		--export plan.xlsx --export plan.geojson
	cd $(FLOORS) && bin/haulwatt stress midlands plan.json --start-sd "10 min" --tables tables
	cd $(FLOORS) && bin/haulwatt sweep corridor-3 --set costs.pile=5,40 --method exact
	cd $(FLOORS) && bin/haulwatt plan corridor-1 --method rolling-ga
	$(FLOORS)/bin/python -m pytest -q tests/scenarios tests/app/cli/test_cli.py \
		tests/app/cli/test_endings.py tests/opt/runtime/test_kernel_cache.py

bench: .venv/installed
	$(BIN)/python -m pip install --quiet -e '.[bench]' --config-settings editable_mode=strict
	$(BIN)/python -m benchmarks $(BENCH) $(ONLY)

clean:
	rm -rf .venv build *.egg-info

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "haulwatt needs Python 3.11 or newer. Try: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

# The link tree must be made again whenever a file is added or removed.
.venv/sources: FORCE | $(BIN)/python
	@echo '$(SOURCES)' | cmp -s - $@ || echo '$(SOURCES)' > $@

.venv/installed: pyproject.toml .venv/sources
	$(BIN)/python -m pip install --quiet -e . --config-settings editable_mode=strict
	@touch $@

.venv/test-tools: pyproject.toml | .venv/installed
	$(BIN)/python -m pip install --quiet -e '.[test]' --config-settings editable_mode=strict
	@touch $@
