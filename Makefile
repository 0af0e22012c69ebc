PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test validate bench

demo: .venv/.installed
	@$(BIN)/pdecredit demo

test: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/pytest -q -n 2

validate: .venv/.installed-dev
	$(BIN)/python -m validation

bench: .venv/.installed-dev
	$(BIN)/python -m validation.benchmarks

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

.venv/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	@touch $@ .venv/.installed
