PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed
DEVELOPING := .venv/developing

.PHONY: demo serve test lint drill lock

demo: $(INSTALLED)
	$(BIN)/licit demo

serve: $(INSTALLED)
	$(BIN)/licit serve --demo

test: $(DEVELOPING)
	$(BIN)/pytest -q -n auto --dist worksteal

lint: $(DEVELOPING)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict
	$(BIN)/lint-imports

# Needs Linux and PostgreSQL's server programs.
drill: $(INSTALLED)
	$(BIN)/python -m ops.drill

# Needs uv. Versions that are locked already stay as they are.
lock:
	uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-header --no-annotate --quiet -o requirements.lock

$(INSTALLED): pyproject.toml requirements.lock
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint requirements.lock --editable .
	touch $@

$(DEVELOPING): $(INSTALLED)
	$(BIN)/pip install --quiet --requirement requirements.lock
	touch $@
