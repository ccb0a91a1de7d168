PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check $(PIP_OPTIONS)

.PHONY: install install-dev kernels demo test test-browser test-routers lint bench

install: $(VENV)/installed
	@$(MAKE) --no-print-directory kernels

install-dev: install $(VENV)/installed-dev

$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(INSTALL) --editable '.[kernels]'
	touch $@

$(VENV)/installed-dev: $(VENV)/installed
	$(INSTALL) --editable '.[dev]'
	touch $@

# Compiles the kernels that have changed, in place.
kernels:
	@$(BIN)/python setup.py --quiet build_ext --inplace
	@$(BIN)/python -m compileall -q src

demo: install
	$(BIN)/fairlane solve examples/regional/model.toml --compare ecmp -o plan.html

test: install-dev
	$(BIN)/pytest

# Needs Chromium on PATH, or its path in FAIRLANE_CHROMIUM.
test-browser: install-dev
	$(INSTALL) --editable '.[browser]'
	$(BIN)/pytest -m browser

# Needs root. Installs Debian's frr if it is missing, and starts routers in network namespaces.
test-routers: install-dev
	.ci/install-frr
	$(BIN)/pytest -m routers -rs tests/routers

lint: install-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy

bench: install
	$(BIN)/python -m benchmarks
