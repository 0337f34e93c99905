# Needs only Python 3.11 or later. `make PYTHON=/path/to/python ...` chooses which one .venv is made with.
PYTHON ?=
UV ?= uv
BIN := .venv/bin
COMPILE = $(UV) pip compile pyproject.toml --quiet --universal --python-version 3.11 --no-annotate \
	--custom-compile-command "make requirements"

.PHONY: test-slow run sample test lint test-install requirements venv venv-dev
.PHONY: up down secrets wheels test-containers
.PHONY: chaos test-chaos test-scaling bench
.NOTPARALLEL:

# A sample market with its console. If the port is taken: make run PORT=8080
run: venv
	$(BIN)/siloclear demo $(addprefix --port ,$(PORT))

# One sample day, from files to files.
sample: venv
	$(BIN)/siloclear run services/siloclear_cli/sample --date 2026-07-06 --out out

# By file, so that tests which share a run of the command stay on one worker.
test: venv-dev
	$(BIN)/python -m pytest -q -n 2 --dist loadfile --show-capture=no -m "not slow"

# The console, the fuzzer, a whole month and the manual's commands. Needs Chromium, curl and jq.
test-slow: venv-dev
	$(BIN)/python -m pytest -q -n 2 --dist loadfile --show-capture=no -m slow

lint: venv-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The fault campaign, on Linux. SEED=7 starts at that seed.
chaos: venv-dev
	$(BIN)/python -m pytest -q --tb=short tests/chaos -k five_hundred

test-chaos: venv-dev
	$(BIN)/python -m pytest -q --tb=short -n 2 tests/chaos -k "not five_hundred"

# Replicas, gateways side by side, Sentinel and TLS, on real processes. Needs openssl.
test-scaling: venv-dev
	$(BIN)/python -m pytest -q --tb=short -n 2 --dist loadfile tests/scaling

# Speed beside yardsticks, for a quiet machine. Try: make bench BENCH="--only day,growth --scale 0.1 --repeat 3"
bench: venv-dev
	@$(BIN)/python -m tests.benchmarks $(BENCH)

test-install: venv-dev
	sh scripts/test-install.sh

# Needs a Docker engine. After `make wheels`, and once the base images are there, it needs no network.
test-containers: wheels
	$(BIN)/python -m pytest -q tests/containers

# A live market in containers, which needs Docker and no Python. Try: make up SCALE="allocator=3"
up: secrets
	docker compose up --build --wait $(addprefix --scale ,$(SCALE))
	@echo "siloclear is up at http://$$(docker compose port gateway 8000). Stop it with: make down"
	@echo "Issue a key with: docker compose exec gateway siloclear key operator NAME"

# The volumes stay.
down:
	docker compose down

secrets:
	@sh scripts/secrets.sh .env

wheels: venv-dev
	@sh scripts/wheels.sh

# Run this after changing a version in pyproject.toml. The other versions stay as they are.
requirements:
	$(COMPILE) --extra dev --output-file requirements-dev.txt
	$(COMPILE) --constraint requirements-dev.txt --output-file requirements.txt

venv:
	@PYTHON="$(PYTHON)" sh scripts/venv.sh requirements.txt

venv-dev:
	@PYTHON="$(PYTHON)" sh scripts/venv.sh requirements-dev.txt
