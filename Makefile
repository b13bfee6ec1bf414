PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
PIP ?= $(BIN)/pip

.PHONY: demo docs test test-all lint environment

demo: $(VENV)/.has-base
	$(BIN)/ledp-sim demo

# The manual, in site/index.html. It is built afresh, since a cached page repeats no warning.
docs: $(VENV)/.has-docs
	rm -rf site
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --doctree-dir build/doctrees docs site
	$(BIN)/ledp-sim demo --folder site/demo --seed 1 >/dev/null
	$(BIN)/python -m docs.tools.links site

# Without cached bytecode, collecting the tests takes more than twice as long.
test test-all: export PYTHONDONTWRITEBYTECODE =
test test-all: export OPENBLAS_NUM_THREADS = 1
PYTEST := $(BIN)/pytest -n logical --maxprocesses 4 --dist worksteal --durations 5

# Every feature, with a sample of each long table. If test-all is asked for, the rest joins the
# same run, so that the tests are collected, and their clusters and browsers started, only once.
test: $(VENV)/.has-test
	$(PYTEST) $(if $(filter test-all,$(MAKECMDGOALS)),,-m "not rest")

test-all: test
	@:

lint: $(VENV)/.has-test $(VENV)/.has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict
	$(BIN)/lint-imports
	npx --yes @biomejs/biome@2.6.11 ci --error-on-warnings

# For the browser tests' check of accessibility.
node_modules/axe-core:
	npm install --silent --no-save --no-package-lock --prefix . axe-core@4.14.1

IS_RECENT := -c 'import sys; sys.exit(sys.version_info < (3, 11))'

# An environment that an old Python has made is made again.
environment:
	@[ -x $(BIN)/pip ] && $(BIN)/python $(IS_RECENT) && exit; \
	$(PYTHON) $(IS_RECENT) || { \
		echo "ledp-sim needs Python 3.11 or later, and $(PYTHON) is not that." \
			"Name one, as in: make demo PYTHON=python3.12" >&2; exit 1; }; \
	$(PYTHON) -m venv $$($(BIN)/python $(IS_RECENT) 2>/dev/null || echo --clear) $(VENV)

$(VENV)/.has-base: pyproject.toml | environment
	$(PIP) install --quiet --editable .
	touch $@

$(VENV)/.has-%: pyproject.toml | environment
	$(PIP) install --quiet --editable '.[$*]'
	touch $@
