# Each target first installs what it needs into .venv.

# The first supported Python. 3.11 leads, because PyBullet has a wheel for it alone; the others simulate with MuJoCo.
SUPPORTED := import sys, ensurepip; sys.exit(sys.version_info < (3, 11))
PYTHON ?= $(shell for name in python3.11 python3 python3.13 python3.12 python3.14 python; do \
	$$name -c '$(SUPPORTED)' 2>/dev/null && echo $$name && exit; done; echo python3)
EXTRAS ?= dev
BIN := .venv/bin

.PHONY: run test check lint docs benchmark

run: .venv/installed  # for instance: make run ARGS="l-shape --view"
	$(BIN)/narrows run $(ARGS)

test: .venv/installed-$(EXTRAS)
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile $(ARGS)

check: lint  # the quick tier: no walk, no dora and no browser
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile -m "not slow" $(ARGS)

lint: .venv/installed-$(EXTRAS)
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/lint-imports
	$(BIN)/mypy

docs: .venv/installed  # the pages that are generated from the code
	$(BIN)/python docs/tools/parameters.py > docs/parameters.md
	$(BIN)/python docs/tools/messages.py > docs/messages.md

benchmark: .venv/installed .peers/release .peers/acados  # see docs/performance.md
	$(BIN)/pip install --editable '.[octomap]'
	$(BIN)/narrows benchmark comparison --release .peers/release/bin/python --acados .peers/acados/bin/python $(ARGS)

.peers/release:  # version 0.1.0 as first released, from this repository's history
	$(PYTHON) -m venv $@
	$@/bin/pip install 'git+file://$(CURDIR)@a5d5bd4' || { rm -r $@; false; }

.peers/acados:  # apart, because it brings a CasADi of its own
	$(PYTHON) -m venv $@
	$@/bin/pip install comma-deps-acados || { rm -r $@; false; }

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --editable .
	touch $@

.venv/installed-$(EXTRAS): pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --editable '.[$(EXTRAS)]'
	touch $@ .venv/installed

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Narrows needs Python 3.11 or later: set PYTHON")'
	$(PYTHON) -m venv .venv
