PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed
DEVELOPING := .venv/developing
LOWEST := .venv/lowest
# Between them, these use every library.
LOWEST_TESTS := tests/api/test_requests.py tests/api/test_bidding.py tests/api/test_client.py \
	tests/api/test_whole_days.py tests/cli/test_stored_auctions.py tests/console/test_steps.py \
	tests/api/test_public.py tests/api/test_second_factors.py tests/exports/test_esma.py \
	tests/participants/test_import.py::test_in_the_console \
	tests/files tests/reports/test_language.py tests/store/test_freezing.py tests/store/test_postgres.py

.PHONY: demo serve test lowest lint drill translations lock

demo: $(INSTALLED)
	$(BIN)/licit demo

serve: $(INSTALLED)
	$(BIN)/licit serve --demo

test: $(DEVELOPING)
	$(BIN)/pytest -q -n auto --dist worksteal

# On the oldest version of each library that pyproject.toml allows.
lowest: $(DEVELOPING)
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(LOWEST)
	$(BIN)/uv pip compile --quiet --python $(LOWEST) --resolution lowest-direct pyproject.toml \
		-o $(LOWEST)/versions
	$(BIN)/uv pip install --quiet --python $(LOWEST) --constraint $(LOWEST)/versions --editable '.[dev]'
	$(LOWEST)/bin/pytest -q -n auto --dist worksteal $(LOWEST_TESTS)

lint: $(DEVELOPING)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict
	$(BIN)/lint-imports

# Needs Linux and PostgreSQL's server programs.
drill: $(INSTALLED)
	$(BIN)/python -m ops.drill

# Adds new messages to the catalogues, drops dead ones, and lists what is left to translate.
translations: $(INSTALLED)
	$(BIN)/python -m ops.translations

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
