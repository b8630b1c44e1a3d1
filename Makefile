# `make example` and `make test` set everything up in .venv first.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: example test soak lint docs check-wheel check-git

example: .venv/installed
	$(BIN)/locprice solve examples/market

test: .venv/installed-dev
	$(BIN)/python -m pytest -q -n auto --dist worksteal

# Random tests on fresh seeds, each for SECONDS. A failure names its seed, and SOAK_SEED starts from that one.
SECONDS ?= 600
soak: .venv/installed-dev
	SOAK_SECONDS=$(SECONDS) $(BIN)/python -m pytest -q -rP -n auto --timeout 0 tests/soak

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Built afresh each time, since Sphinx repeats no warning about a page that it has already read.
docs: .venv/installed-dev
	rm -rf build/docs
	$(BIN)/sphinx-build --quiet --fail-on-warning --conf-dir docs --doctree-dir build/doctrees --fresh-env . build/docs
	@echo "The site is at build/docs/index.html"

check-wheel check-git: check-%: .venv/installed-dev
	.ci/check-install $*

$(BIN)/python:
	$(PYTHON) -m venv .venv

# An editable install leaves the bytecode to the first run, and under PYTHONDONTWRITEBYTECODE to every run.
.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	$(BIN)/python -m compileall -q src
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	$(BIN)/python -m compileall -q src
	touch $@ .venv/installed
