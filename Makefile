PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile --constraint constraints.txt
UV := $(BIN)/uv pip install --quiet --system-certs --python $(BIN)/python --constraints constraints.txt
# As pip would, but on all cores and without the packages' own tests. A file that fails is no module that is imported.
COMPILE := $(BIN)/python -W ignore -m compileall -qq -j 0 -x '/site-packages/.*/tests/'
TORCH := $(shell grep '^torch==' constraints.txt)
# The real site is no part of this repository. Without it, its benchmarks run on the demo.
REAL := $(wildcard ../shared/offenbach/sites/offenbach.yaml)
REAL_YEAR := $(if $(REAL),$(REAL) 2023-01-01 2023-12-31)

.PHONY: demo ui test test-slow lint bench docs install

demo: install
	$(BIN)/ies demo

ui: install
	$(BIN)/ies ui

test: install
	$(BIN)/pytest -n 2 --dist worksteal -m "not slow"

test-slow: install
	$(BIN)/pytest -n 2 --dist worksteal -m slow

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: install
	$(BIN)/python benchmarks/mpc_step.py $(REAL)
	$(BIN)/python benchmarks/full_year_plan.py $(if $(REAL),$(REAL) full_year)
	$(BIN)/python benchmarks/plan_options.py $(REAL)
	$(BIN)/python benchmarks/forecast_errors.py $(REAL_YEAR)
	$(BIN)/python benchmarks/control_gap.py $(REAL_YEAR)
	$(BIN)/python benchmarks/district_day.py
	$(BIN)/python benchmarks/adp_scenarios.py
	$(BIN)/python benchmarks/carbon_tracing.py
	$(BIN)/python benchmarks/large_feed.py
	$(BIN)/python benchmarks/added_day.py
	$(BIN)/python benchmarks/long_history.py
	$(BIN)/python benchmarks/many_sites.py
	$(BIN)/python benchmarks/store_share.py
	$(BIN)/python benchmarks/report_year.py
	$(BIN)/python benchmarks/studies.py

docs: install
	$(BIN)/python -m ies_platform.report.reference docs

install: $(VENV)/.installed

# On Linux the default torch brings gigabytes of CUDA, so the CPU build goes in first:
# from pip's configured sources if they have it, else from PyTorch's own index.
# uv installs the rest several times as fast as pip, which takes over where only its own settings reach an index.
$(VENV)/.installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "Python 3.11 or later is needed: make PYTHON=python3.11")'
	@echo "Installing into $(VENV); this takes a few minutes the first time."
	$(PYTHON) -m venv $(VENV)
ifeq ($(shell uname -s),Linux)
	$(PIP) --no-deps "$(TORCH)+cpu" 2>/dev/null || \
		$(PIP) --no-deps "$(TORCH)+cpu" --index-url https://download.pytorch.org/whl/cpu
endif
	$(PIP) uv && $(UV) --editable ".[cluster,dev]" || $(PIP) --editable ".[cluster,dev]"
	$(COMPILE) $(VENV)/lib ies_platform || true
	touch $@
