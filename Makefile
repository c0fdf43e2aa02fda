PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test peers lint fuzz bench soak

demo: .venv/installed
	$(BIN)/srpolicy demo

test: .venv/installed-dev
	$(BIN)/pytest -n auto

# ExaBGP, and the NETCONF clients that some tests drive.
peers: .venv/installed-peers
	$(BIN)/python .ci/install_netcommon.py

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Each of the ten targets for SECONDS. Not part of CI.
SECONDS ?= 300
fuzz: .venv/installed-dev .venv/installed-fuzz
	$(BIN)/python tests/fuzz.py all $(SECONDS)

bench: .venv/installed-dev .venv/installed-bench
	$(BIN)/python -W ignore benchmarks/run.py

# Ten minutes of commits, reloads, flaps and kills. Not part of CI.
soak: .venv/installed-dev
	$(BIN)/python -W ignore benchmarks/soak.py

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/installed-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[$*]'
	touch $@ .venv/installed
