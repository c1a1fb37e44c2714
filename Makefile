# Every target sets up its own virtual environment. It needs only Python 3.11 or newer.
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
# A run starts many processes, and each would otherwise compile the sources again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-slow lint bench validation docker-demo clean

demo: $(VENV)/.base
	$(BIN)/sitefed run examples/regina.yaml

test: $(VENV)/.test
	$(BIN)/pytest -q -n 2 --dist worksteal -m "not slow and not docker"

test-slow: $(VENV)/.test
	$(BIN)/pytest -q -rs -m "slow or docker"

lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.bench
	$(BIN)/python benchmarks/rti_speed.py
	$(BIN)/python benchmarks/kernel_speed.py
	$(BIN)/python benchmarks/sweep_speed.py
	$(BIN)/python benchmarks/log_speed.py
	$(BIN)/python benchmarks/report_speed.py
	$(BIN)/python benchmarks/federation_size.py

validation: $(VENV)/.test
	$(BIN)/python tests/write_validation.py

docker-demo: | $(BIN)/python
	$(BIN)/python docker/run.py examples/regina.yaml

clean:
	rm -rf $(VENV) build dist

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "sitefed needs Python 3.11 or newer: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.base: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet -c constraints.txt -e .
	touch $@

$(VENV)/.test $(VENV)/.lint $(VENV)/.bench: $(VENV)/.%: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet -c constraints.txt -e ".[$*]"
	touch $@
