# Needs only make and Python 3.11 or newer. Each target sets up .venv as far as it needs it.
# To choose the interpreter: make demo PYTHON=python3.12

PYTHON ?= $(shell for name in python3 python python3.14 python3.13 python3.12 python3.11; do \
	$$name -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null \
	&& echo $$name && break; done)
VENV ?= .venv
BIN = $(VENV)/bin
INSTALL = $(BIN)/python -m pip install --quiet --disable-pip-version-check --editable

.PHONY: demo test test-slow test-quick lint bench

demo: $(VENV)/.base
	$(BIN)/apportion solve examples/library.csv --radio wifi-2.4 --own 'Library*' --demand 4Mbit/s

# ARGS goes to pytest, as in: make test ARGS=tests/cli
test: $(VENV)/.dev
	$(BIN)/python -m benchmarks.warm_up
	$(BIN)/python -m pytest -n 2 --dist worksteal $(ARGS)

# The same tests, with every seed of each property test, and those marked slow.
test-slow: export APPORTION_ALL_SEEDS = 1
test-slow: test

# What depends most on the version of Python. CI runs it on the newest that it finds.
test-quick: $(VENV)/.dev
	$(BIN)/python -c 'import apportion; apportion.solve(apportion.generate(5, 25, seed=0))'
	$(BIN)/python -m pytest -n 2 $(addprefix tests/,controller formats model) \
		-k 'not (radio or site or kill or openapi)'

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# ARGS goes to each benchmark, as in: make bench ARGS=--quick
bench: $(VENV)/.dev
	$(BIN)/python -m benchmarks $(ARGS)

$(VENV)/.created:
	$(if $(PYTHON),,$(error Python 3.11 or newer was not found; name it with PYTHON=...))
	$(PYTHON) -m venv $(VENV)
	@touch $@

$(VENV)/.base: pyproject.toml $(VENV)/.created
	@echo "Installing the dependencies. This takes a minute, once."
	$(INSTALL) .
	@touch $@

$(VENV)/.dev: pyproject.toml $(VENV)/.created
	@echo "Installing the dependencies and tools. This takes a few minutes, once."
	$(INSTALL) '.[dev]'
	@touch $@ $(VENV)/.base
