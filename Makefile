# Each target sets up .venv first, so Python 3.11+ and make are all that a machine needs.
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt
QUICK_TESTS := --numprocesses auto --maxprocesses 4 --dist loadfile -m "not slow"

# The tests start hundreds of processes, which must not each compile the source again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test test-slow test-oldest lint bench openapi constraints

# Flags go in ARGS, as in `make run ARGS="--port 9000"`.
run: .venv/has-mavlink,plot
	@exec $(BIN)/lscd serve $(ARGS)

test: .venv/has-test
	$(BIN)/pytest $(QUICK_TESTS) $(ARGS)

test-slow: .venv/has-test
	$(BIN)/pytest --numprocesses 2 -m slow $(ARGS)

# Every `name>=version` of pyproject.toml, at exactly that version.
test-oldest:
	$(PYTHON) -m venv --clear build/oldest
	sed -nE '/^requires/d; s/.*"([a-z-]+)>=([0-9.]+).*/\1==\2/p' pyproject.toml > build/oldest.txt
	build/oldest/bin/pip install --quiet --constraint build/oldest.txt --editable ".[test]"
	build/oldest/bin/pytest $(QUICK_TESTS) $(ARGS)

lint: .venv/has-test .venv/has-lint
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

# Also needs wrk and R's spc package.
bench: .venv/has-test .venv/has-bench
	$(BIN)/python -m benchmarks $(ARGS)

openapi: .venv/has-plot
	$(BIN)/python openapi/export.py

# Pins the newest versions that pyproject.toml allows. Run it with the oldest Python that is supported.
constraints:
	$(PYTHON) -m venv --clear build/newest
	build/newest/bin/pip install --quiet --editable ".[test,lint,bench]"
	build/newest/bin/pip freeze --exclude-editable > constraints.txt

.venv/has-%: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing lscd[$*] into .venv"
	@$(INSTALL) --editable ".[$*]"
	@touch $@

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "lscd needs Python 3.11 or later. Try: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
