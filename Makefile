PYTHON ?= python3
VENV ?= .venv
DIST ?= dist
BIN := $(VENV)/bin
# Python compiles the modules that are used as it imports them, unless it is told not to.
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check \
	$(if $(PYTHONDONTWRITEBYTECODE),,--no-compile) $(PIP_OPTIONS)
EDITABLE := FAIRLANE_KERNELS=skip $(INSTALL) --no-build-isolation --editable
BUILD_TOOLS := import tomllib; print(*tomllib.load(open('pyproject.toml', 'rb'))['build-system']['requires'])

.PHONY: install install-dev install-browser kernels wheel demo test test-browser test-routers lint bench

install: $(VENV)/build-tools
	@$(MAKE) --no-print-directory --silent --jobs 2 $(VENV)/installed kernels

install-dev: install $(VENV)/installed-dev

install-browser: install-dev
	$(EDITABLE) '.[browser]'

$(VENV)/build-tools: pyproject.toml
	@echo "Making an environment in $(VENV)"
	@$(PYTHON) -m venv $(VENV)
	@$(INSTALL) build $$($(BIN)/python -c "$(BUILD_TOOLS)")
	@touch $@

$(VENV)/installed: $(VENV)/build-tools
	@echo "Installing the dependencies"
	@$(EDITABLE) .
	@echo "The dependencies are installed"
	@touch $@

$(VENV)/installed-dev: $(VENV)/installed
	$(EDITABLE) '.[dev]'
	touch $@

# Compiles the kernels that have changed, in place.
kernels:
	@$(BIN)/python setup.py --quiet build_ext --inplace
	@$(BIN)/python -m compileall -q src

# Builds the sdist, and from it one wheel for every Python from 3.11 on this kind of system.
wheel: $(VENV)/build-tools
	FAIRLANE_KERNELS=required $(BIN)/python -m build --no-isolation --outdir $(DIST) \
		--config-setting=quiet=true

demo: install
	$(BIN)/fairlane solve examples/regional/model.toml --compare ecmp -o plan.html

test: install-dev
	$(BIN)/pytest

# Needs Chromium on PATH, or its path in FAIRLANE_CHROMIUM.
test-browser: install-browser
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
