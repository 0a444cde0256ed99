PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint types layers docs lock test-slow test-services test-lowest

demo: .venv/installed
	$(BIN)/locoplan plan locoplan/example --out out

test: .venv/installed
	$(BIN)/pytest -q -n 2 --dist worksteal

# The slow tests: whole commands, and those that need redis-server, openssl or chromium on PATH.
test-slow test-services: .venv/installed
	$(BIN)/pytest -q -n 2 --dist worksteal -m slow

# Install the package beside the lowest versions that pyproject.toml allows, and plan the example with each engine.
# Needs Python 3.11, as some of them have no wheels for later ones.
test-lowest:
	set -e; stage=$$(mktemp -d); trap 'rm -rf "$$stage"' EXIT; \
	  $(PYTHON) .ci/lowest.py > "$$stage/lowest.txt"; \
	  $(PYTHON) -m venv "$$stage/venv"; \
	  "$$stage/venv/bin/python" -m pip install -q --no-compile -r "$$stage/lowest.txt" .; \
	  cd "$$stage"; unset PYTHONPATH; PATH="$$stage/venv/bin:$$PATH"; \
	  locoplan init week; \
	  for engine in auto highs native; do \
	    locoplan plan week --out $$engine --set solve.engine=$$engine --set solve.work_limit=1; \
	    locoplan verify $$engine/latest; \
	  done; \
	  locoplan study methods week --out study --set solve.engine=native --set solve.work_limit=1; \
	  python -c 'import locoplan.pipelines.definitions, locoplan.pipelines.worker_executor'

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# mypy and import-linter cannot follow the four folders beside the package, so they check a copy laid out like the wheel.
IN_WHEEL_LAYOUT = stage=$$(mktemp -d) && trap 'rm -rf "$$stage"' EXIT && cp -r locoplan benchmarks pyproject.toml "$$stage" \
  && cp -r assets pipelines sql expectations "$$stage/locoplan" && cd "$$stage"

types: .venv/installed
	$(IN_WHEEL_LAYOUT) && "$(CURDIR)/$(BIN)/mypy" --cache-dir "$(CURDIR)/.mypy_cache" .

layers: .venv/installed
	$(IN_WHEEL_LAYOUT) && "$(CURDIR)/$(BIN)/lint-imports" --no-cache

# Rewrite what is generated from declarations: the reference tables and the example's settings.
docs: .venv/installed
	$(BIN)/python -m tests.generated

# Needs uv. Add UPGRADE=--upgrade to move to newer releases.
lock:
	uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 --no-annotate --no-header -q $(UPGRADE) -o requirements.lock

.venv/installed: requirements.lock pyproject.toml
	$(PYTHON) -c 'import sys; sys.exit("locoplan needs Python 3.11 or later: try make PYTHON=python3.11" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install -q --no-deps -r requirements.lock
	$(BIN)/python -m pip install -q --no-deps -e .
	touch $@
