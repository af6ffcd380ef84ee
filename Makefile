PYTHON ?= python3
BIN := .venv/bin

.PHONY: setup demo stack images check test lint bench chaos asyncapi client

setup: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Tracwell needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --no-compile --constraint constraints.txt --editable '.[dev]'
	-@$(BIN)/python -m compileall -qq -j 0 -x '/tests/' .venv/lib  # pip would, on one core
	@touch $@

demo: setup
	$(BIN)/tracwell demo

# The first time: make stack ZONE=Europe/Kyiv. With images from `make images`, add BUILD=no.
stack:
	@$(PYTHON) scripts/stack.py infra

# Every image in one file, for `docker load` at a site with no internet. It needs no secrets.
images: export TRACWELL_ZONE = UTC
images:
	cd infra && for name in TRACWELL_SECRET POSTGRES_PASSWORD TRACWELL_INGEST_PASSWORD \
	    TRACWELL_RESOURCE_PASSWORD TRACWELL_RISK_PASSWORD TRACWELL_PLANNER_PASSWORD; \
	  do export $$name=unused; done && \
	  docker compose build && docker compose --profile unused pull postgres kafka && \
	  docker save --output ../tracwell-images.tar \
	    $$(docker compose --profile unused config --images | sort -u)

# Tests start many processes, each of which compiles the source anew where it may not keep bytecode.
# The chaos trial runs alone: its dozen processes would starve other tests past their time limits.
test: setup
	$(BIN)/python -m compileall -q shared services infra
	$(BIN)/pytest tests/chaos
	$(BIN)/pytest --numprocesses 4 --dist loadfile --no-loadscope-reorder --ignore tests/chaos

# `make test` adds the tests that need a broker or a browser, or run the command or a whole railway.
# These wait half their time, so there are more processes than cores.
check: lint
	$(BIN)/pytest --numprocesses 5 --dist loadfile --no-loadscope-reorder -m 'not whole'

# ONLY="resource risk" runs some of them.
bench: setup
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[bench]'
	$(BIN)/python -u -m benchmarks $(ONLY)

FAULTS ?= 100
SEED ?= 1
chaos: setup
	$(BIN)/python -m tests.chaos --faults $(FAULTS) --seed $(SEED)

asyncapi: setup
	$(BIN)/python -m tracwell_shared.contracts.asyncapi docs/asyncapi.json

client: setup
	$(BIN)/python -m scripts.generate_client

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/djlint --check --quiet services/console
	$(BIN)/mypy
	$(BIN)/lint-imports
