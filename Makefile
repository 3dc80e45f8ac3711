PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
SIONNA := .venv-sionna

.PHONY: run test lint test-sionna test-wheel test-oldest bench accuracy links

run: $(VENV)/installed  ## The paper's link 4, simulated, with policies and the report.
	$(BIN)/dpmimo run scenarios/link4_varying_k.yaml

test: $(VENV)/installed-dev
	$(BIN)/pytest -n auto --dist loadgroup

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

test-wheel: $(VENV)/installed-dev  ## The wheel and the example plugin, installed outside the checkout.
	bash .ci/wheel $(BIN)/python

test-oldest: $(VENV)/installed  ## The tests on the lowest version of each dependency.
	bash .ci/oldest $(BIN)/python

test-sionna: $(SIONNA)/installed
	$(SIONNA)/bin/pytest -rP plugins/dpmimo-sionna

# With PyTorch beside the baseline once `make test-sionna` has installed it.
bench: $(VENV)/installed
	$(if $(wildcard $(SIONNA)/installed),$(SIONNA),$(VENV))/bin/python -m benchmarks.speed

accuracy: $(VENV)/installed
	$(BIN)/python -m benchmarks.accuracy

links: $(VENV)/installed
	$(BIN)/python -m benchmarks.paper_links

$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/installed-dev: $(VENV)/installed
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@

$(SIONNA)/installed: pyproject.toml plugins/dpmimo-sionna/pyproject.toml
	$(PYTHON) -m venv $(SIONNA)
	$(SIONNA)/bin/pip install --quiet torch==2.13.0
	$(SIONNA)/bin/pip install --quiet pytest --editable . --editable plugins/dpmimo-sionna
	touch $@
