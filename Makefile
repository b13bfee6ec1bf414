PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin

.PHONY: demo docs quick test lint

demo: $(VENV)/.has-base
	$(BIN)/ledp-sim demo

# The manual, in site/index.html. It is built afresh, since a cached page repeats no warning.
docs: $(VENV)/.has-docs
	rm -rf site
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --doctree-dir build/doctrees docs site
	$(BIN)/ledp-sim demo --folder site/demo --seed 1 >/dev/null
	$(BIN)/python -m docs.tools.links site

# For the edit loop: ruff, and every test that is not marked slow. Without cached bytecode,
# collecting the tests takes more than twice as long.
quick: export PYTHONDONTWRITEBYTECODE =
quick: export OPENBLAS_NUM_THREADS = 1
quick: $(VENV)/.has-test $(VENV)/.has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/pytest -q -n 2 --dist worksteal -m "not slow" --durations 5

# Many tests wait for a browser or a cluster, so even two cores keep three processes busy.
test: $(VENV)/.has-test
	$(BIN)/pytest -n 3 --dist worksteal --durations 15

lint: $(VENV)/.has-test $(VENV)/.has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict
	$(BIN)/lint-imports
	npx --yes @biomejs/biome@2.6.11 ci --error-on-warnings

# For the browser tests' check of accessibility.
node_modules/axe-core:
	npm install --silent --no-save --no-package-lock --prefix . axe-core@4.14.1

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-base: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/.has-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[$*]'
	touch $@
