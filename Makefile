PYTHON ?= python3
BIN := .venv/bin
PIP ?= $(BIN)/python -m pip

.PHONY: demo test soak lint docs paper

demo: .venv/.run
	@mkdir -p build
	$(BIN)/survmap solve --physical examples/germany50.gml --logical examples/nobel-germany.csv \
		--demands examples/nobel-germany-demands.csv --objective changes --max-utilization 1 \
		--report build/plan.html
	@echo "Open $(CURDIR)/build/plan.html in a browser."

test: .venv/.dev
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist worksteal -m "not soak"

soak: .venv/.dev
	$(BIN)/pytest -q -m soak
	PYTHONPATH=tests $(BIN)/python -m oracle.soak $(ARGS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

docs: .venv/.dev
	$(BIN)/mkdocs build --strict

paper: .venv/.dev
	$(BIN)/python benchmarks/paper.py $(ARGS)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml | $(BIN)/python
	$(PIP) install --quiet --editable .
	touch $@

.venv/.dev: pyproject.toml | $(BIN)/python
	$(PIP) install --quiet --editable ".[dev]"
	touch $@ .venv/.run
