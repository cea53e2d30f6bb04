PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt
DECLARATIONS := $(shell find cli libs services -name '*.pxd')

.PHONY: run install test test-system lint format bench clean

run: install  ## Start the demo exchange; pass flags as ARGS="--port 9000"
	@$(BIN)/mandi run --demo $(ARGS)

install: .venv/.installed  ## Install into .venv, compiled if there is a C compiler

test: .venv/.dev  ## Every test, then the rules again on the uncompiled source
	$(BIN)/pytest
	$(BIN)/pytest --uncompiled tests/libs tests/services

test-system: .venv/.dev  ## Install from a wheel and from git, with and without a C compiler
	$(BIN)/pytest -m system

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

format: .venv/.dev
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .

bench: .venv/.bench  ## Speed and memory against their targets; ARGS="FOLDER" measures your own flow
	$(BIN)/python -m benchmarks $(ARGS)

clean:
	rm -rf .venv build dist
	find cli libs services -name '*.so' -delete

.venv/.tools: constraints.txt
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("mandi needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(PIP) hatchling editables Cython setuptools
	@touch $@

# A binary shadows its source, so editing a compiled module installs again.
.venv/.installed: .venv/.tools pyproject.toml hatch_build.py hatch_fields.h $(DECLARATIONS) $(DECLARATIONS:.pxd=.py)
	$(if $(filter-out %.py %.pxd,$?)$(filter hatch_%,$?),@rm -rf build)
	@echo "Installing mandi into .venv; compiling takes about a minute."
	$(PIP) --no-build-isolation --editable .
	@$(BIN)/mandi --version
	@touch $@

# Installs an extra's packages without building mandi again.
.venv/.dev .venv/.bench: .venv/.%: pyproject.toml .venv/.tools | .venv/.installed
	$(PIP) $$($(BIN)/python -c 'import tomllib; print(*tomllib.load(open("pyproject.toml", "rb"))["project"]["optional-dependencies"]["$*"])')
	@touch $@
