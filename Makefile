PYTHON ?= python3
BIN := .venv/bin

.PHONY: audit test lint

audit: .venv/product
	$(BIN)/swapaudit audit $(ARGS)

test: .venv/dev
	$(BIN)/python -m compileall -q auditor mechanisms reports strategies  # or each worker may compile them anew
	$(BIN)/pytest -q -n 2 --dist worksteal $(ARGS)

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

.venv/product: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(None if sys.version_info >= (3, 11) else "swapaudit needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q --disable-pip-version-check -e .
	touch $@

.venv/dev: .venv/product
	$(BIN)/pip install -q --disable-pip-version-check -e '.[dev]'
	touch $@
