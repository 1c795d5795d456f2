PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint tools bench

run: .venv/.run
	$(BIN)/siqr-dash $(ARGS)

test: lint tools
	$(BIN)/siqr-dash compile
	$(BIN)/pytest -q -n 2 --dist loadfile $(ARGS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The browser and the Redis server that the tests start.
tools: .venv/.dev
	sh .ci/install-tools $(BIN)

bench: tools
	for name in kernel explore page load fitting reading; do $(BIN)/python -m benchmarks.$$name || exit 1; done

.venv/.run: requirements.txt pyproject.toml
	$(PYTHON) -c 'import sys; sys.exit("siqr-dash needs Python 3.11 or later: try make PYTHON=python3.11" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q -r requirements.txt
	$(BIN)/pip install -q --no-deps -e .
	touch $@

.venv/.dev: .venv/.run requirements-dev.txt
	$(BIN)/pip install -q -r requirements-dev.txt
	touch $@
