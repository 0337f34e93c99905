# Needs only Python 3.11 or later. `make PYTHON=/path/to/python ...` chooses which one .venv is made with.
PYTHON ?=
UV ?= uv
BIN := .venv/bin
COMPILE = $(UV) pip compile pyproject.toml --quiet --universal --python-version 3.11 --no-annotate \
	--custom-compile-command "make requirements"

.PHONY: run test lint test-install requirements venv venv-dev
.NOTPARALLEL:

run: venv
	$(BIN)/siloclear run services/siloclear_cli/sample --date 2026-07-06 --out out

# By file, so that tests which share a run of the command stay on one worker.
test: venv-dev
	$(BIN)/python -m pytest -q -n 2 --dist loadfile

lint: venv-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

test-install: venv-dev
	sh scripts/test-install.sh

# Run this after changing a version in pyproject.toml. The other versions stay as they are.
requirements:
	$(COMPILE) --extra dev --output-file requirements-dev.txt
	$(COMPILE) --constraint requirements-dev.txt --output-file requirements.txt

venv:
	@PYTHON="$(PYTHON)" sh scripts/venv.sh requirements.txt

venv-dev:
	@PYTHON="$(PYTHON)" sh scripts/venv.sh requirements-dev.txt
