PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: install kernels demo test test-browser lint bench

install: $(VENV)/installed

$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@

# Compiles the kernels that have changed, in place.
kernels:
	$(BIN)/python setup.py --quiet build_ext --inplace

demo: install
	$(BIN)/fairlane solve topohub:sndlib/germany50 --two-way --capacity 100M -o plan.html

test: install
	$(BIN)/pytest

# Needs Chromium on PATH, or its path in FAIRLANE_CHROMIUM.
test-browser: install
	$(BIN)/python -m pip install --quiet --editable '.[browser]'
	$(BIN)/pytest -m browser

lint: install
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy

bench: install
	$(BIN)/python -m benchmarks
