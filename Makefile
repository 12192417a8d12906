PYTHON ?= python3
VENV ?= .venv
EXTRAS ?= test
WORKERS ?= auto
READY = $(VENV)/ready-$(EXTRAS)

.PHONY: demo test lint setup

demo: $(READY)
	$(VENV)/bin/fragcat select "MUR+CL99/LWAL/HBET:2,1/IRRE/RWO1/FW99" --country ESP

# Without bytecode, every test that starts fragcat would compile it anew.
test: $(READY)
	PYTHONDONTWRITEBYTECODE= $(VENV)/bin/python -m pytest -n $(WORKERS) --maxprocesses 4 --dist loadgroup $(PYTEST_ARGS)

lint: $(READY)
	$(VENV)/bin/python -m pip install --quiet --constraint requirements.lock --editable ".[lint]"
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy
	$(VENV)/bin/lint-imports

setup: $(READY)

$(READY): pyproject.toml requirements.lock
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "fragcat needs Python 3.11 or later: make PYTHON=python3.11")'
	@echo "Installing into $(VENV); this takes a minute the first time."
	$(PYTHON) -m venv $(VENV)
	$(VENV)/bin/python -m pip install --quiet --constraint requirements.lock --editable ".[$(EXTRAS)]"
	@touch $@
