PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt
# The tests start Python hundreds of times, so it keeps its bytecode whatever the environment says.
PYTEST := PYTHONDONTWRITEBYTECODE= $(BIN)/pytest --dist loadfile --no-loadscope-reorder
# Only to lint and format the pages, which need no build.
DENO := DENO_NO_UPDATE_CHECK=1 $(BIN)/deno
# One more than the cores, since a worker often waits for a disk or a timer.
WORKERS ?= $(shell $(PYTHON) -c 'import os; print(min(os.cpu_count() + 1, 8))')
SYSTEM_WORKERS ?= 2
DECLARATIONS := $(shell find cli libs services -name '*.pxd')
# Compiled code knows the fields of the structs that it cimports.
STRUCTS := $(shell grep -rlE --include='*.py' '^class [A-Za-z]+.(Message|State|Value)' cli libs services)

.PHONY: run install kafka test test-system test-browser chaos fix-interop fuzz samples schemas lint format bench clean

run: install  ## Start the demo exchange; pass flags as ARGS="--port 9000"
	@$(BIN)/mandi run --demo $(ARGS)

install: .venv/.installed  ## Install into .venv, compiled if there is a C compiler

kafka: .venv/.installed .venv/.kafka  ## A real broker on 127.0.0.1:9092, until Ctrl-C; ARGS="--brokers 3"
	@$(BIN)/python -m stack $(ARGS)

test: .venv/.dev  ## Every test, then the rules again on the uncompiled source
	$(PYTEST) --numprocesses $(WORKERS)
	$(PYTEST) --numprocesses $(WORKERS) --uncompiled tests/libs tests/services

test-system: .venv/.dev .venv/.system .venv/.kafka $(BIN)/kustomize  ## With real Kafka, PostgreSQL and Prometheus
	$(PYTEST) --numprocesses $(SYSTEM_WORKERS) -m system $(ARGS)

test-browser: .venv/.dev .venv/.browser  ## The console and the replay's report, in Chromium
	$(PYTEST) --numprocesses $(SYSTEM_WORKERS) -m browser tests/browser $(ARGS)

chaos: .venv/.system .venv/.kafka  ## Trade while services and brokers are killed and paused, then audit
	@$(BIN)/python -m chaos $(ARGS)

fix-interop: .venv/.system .venv/.kafka .venv/.quickfixj  ## QuickFIX/J trades through cut lines and killed gateways
	@$(BIN)/python -m interop

fuzz: .venv/.fuzz  ## FIX and the file parsers, a minute a target; ARGS="sessions --seconds 600"
	@$(BIN)/python -m fuzz $(ARGS)

samples: .venv/.dev .venv/.kafka  ## Write this version's compatibility samples, unless it has them
	@$(BIN)/python -m tests.compatibility.make

schemas: .venv/.installed  ## Write the public topics' schemas again
	$(BIN)/python -m mandi_publisher.schemas docs/schemas

lint: .venv/.dev .venv/.browser
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(DENO) lint --quiet
	$(DENO) fmt --quiet --check

format: .venv/.dev
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .
	$(DENO) fmt --quiet

bench: .venv/.bench .venv/.browser .venv/.system .venv/.kafka  ## Speed and memory against their targets; ARGS="FOLDER" measures your own flow
	$(BIN)/python -m benchmarks $(ARGS)

clean:
	rm -rf .venv .kafka .fuzz build dist
	find cli libs services -name '*.so' -delete

.venv/.tools: constraints.txt
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("mandi needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(PIP) hatchling editables Cython setuptools
	@touch $@

# A binary shadows its source, so editing a compiled module installs again.
.venv/.installed: .venv/.tools pyproject.toml $(wildcard hatch_*) $(DECLARATIONS) $(DECLARATIONS:.pxd=.py) $(STRUCTS)
	$(if $(filter-out %.py %.pxd,$?)$(filter hatch_%,$?),@rm -rf build)
	@echo "Installing mandi into .venv; compiling takes a minute or two."
	$(PIP) --no-build-isolation --editable .
	@$(BIN)/mandi --version
	@touch $@

# Installs an extra's packages without building mandi again.
.venv/.dev .venv/.system .venv/.browser .venv/.bench .venv/.fuzz: .venv/.%: pyproject.toml .venv/.tools | .venv/.installed
	$(PIP) $$($(BIN)/python -c 'import tomllib; print(*tomllib.load(open("pyproject.toml", "rb"))["project"]["optional-dependencies"]["$*"])')
	@touch $@

.venv/.kafka: stack/pom.xml
.venv/.quickfixj: interop/pom.xml
.venv/.kafka .venv/.quickfixj: .venv/.%: | .venv/.tools
	@command -v mvn >/dev/null || { echo "This needs Java 17 and Maven: apt-get install default-jdk-headless maven"; exit 1; }
	@rm -rf .venv/$*
	mvn --quiet --batch-mode --file $^ -DoutputDirectory=../.venv/$* \
		org.apache.maven.plugins:maven-dependency-plugin:3.11.0:copy-dependencies
	@touch $@

$(BIN)/kustomize: | .venv/.tools
	GOBIN="$(abspath $(BIN))" go install sigs.k8s.io/kustomize/kustomize/v5@v5.8.2
