# Every target sets up the environment that it needs. `make help` lists them.

PYTHON ?= python3
VENV ?= .venv
OUT ?= out

# Paths reach the recipes through the environment, so neither make nor the shell interprets them.
override DATA := $(value DATA)
override OUT := $(value OUT)
export DATA OUT

BIN := $(VENV)/bin
RUNTIME := $(VENV)/.installed-runtime
DEVELOPMENT := $(VENV)/.installed-development
LOCK := requirements-dev.lock
UV := $(VENV)-tools/bin/uv

# Input, video and commands, where libraries differ most between versions, and the kernels' cache,
# which reaches into numba. They run without torch, which is most of an install.
PORTABLE_TESTS := tests/io tests/render/test_video.py tests/cli tests/released tests/kernel

.PHONY: help demo test test-newest test-lowest lint lock uv track eval data benchmark weights data-given
.NOTPARALLEL:

help:
	@echo 'make demo                  track, score and count a generated clip'
	@echo 'make test                  style, types, import order and tests'
	@echo 'make test-newest           input, video and command tests under the newest Python'
	@echo 'make test-lowest           the same tests with the lowest allowed libraries'
	@echo 'make lock                  renew the versions that `make test` installs'
	@echo 'make track DATA=FOLDER     track its sequences into OUT (out); FLAGS go to `lift track`'
	@echo 'make eval DATA=FOLDER      track them, then score them against their ground truth'
	@echo 'make data                  download the reference data into data/reference; SETS picks sets'
	@echo 'make benchmark DATA=FOLDER measure, and rewrite docs/benchmarks.md; PARTS picks tables'
	@echo 'make weights DATA=FOLDER   train the shipped models again'

demo: $(RUNTIME)
	$(BIN)/lift demo

test: lint
	$(BIN)/pytest --numprocesses logical --maxprocesses 4 --dist loadfile

test-newest: $(UV)
	python=$$(.ci/newest-python $(UV) $(VENV)-python $(PYTHON)) && \
		$(UV) venv --quiet --clear --python "$$python" $(VENV)-newest
	$(call test-without-torch,$(VENV)-newest,highest)

test-lowest: $(UV)
	$(UV) venv --quiet --clear --python $(VENV)-tools/bin/python $(VENV)-lowest
	$(call test-without-torch,$(VENV)-lowest,lowest-direct)

# $(1): an empty environment. $(2): which versions uv picks for it.
define test-without-torch
$(UV) pip install --python $(1) --resolution $(2) --only-binary :all: \
	--excludes .ci/without-torch.txt --editable .
$(UV) pip install --python $(1) --quiet hypothesis pytest
$(1)/bin/pytest -o cache_dir=$(1)/pytest-cache $(PORTABLE_TESTS)
endef

# pip installs from the lock, so the lock keeps within any constraints that pip is configured with.
lock: $(UV)
	limits=$${PIP_CONSTRAINT:-$$($(VENV)-tools/bin/pip config list | sed -n "s/^[a-z]*\.constraint='\(.*\)'/\1/p")}; \
	$(UV) pip compile pyproject.toml --extra dev --universal --python-version 3.11 --upgrade \
		$${limits:+--constraints $$limits} --quiet --no-annotate \
		--custom-compile-command 'make lock' --output-file $(LOCK)

lint: $(DEVELOPMENT)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The work folder in OUT keeps each stage's result, so a second run redoes only what changed.
track: data-given $(RUNTIME)
	$(BIN)/lift track -o "$$OUT" $(FLAGS) -- "$$DATA"

eval: track
	$(BIN)/lift eval -- "$$DATA" "$$OUT"

data: $(RUNTIME)
	$(BIN)/python -m scripts.reference_data --data "$${DATA:-data/reference}" $(FLAGS) $(SETS)

benchmark: $(DEVELOPMENT)
	$(BIN)/python -m scripts.benchmark --data "$${DATA:-data/reference}" --out "$$OUT" $(PARTS)

weights: $(DEVELOPMENT)
	$(BIN)/python scripts/build_weights.py --out "$$OUT" -- "$${DATA:-data/reference}"

data-given:
	@test -n "$$DATA" || { echo 'Name the sequences: make $(MAKECMDGOALS) DATA=FOLDER' >&2; exit 2; }

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

uv: $(UV)

$(UV):
	$(PYTHON) -m venv $(VENV)-tools
	$(VENV)-tools/bin/pip install --quiet uv

$(RUNTIME): pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --editable '.[detect]'
	touch $@

$(DEVELOPMENT): pyproject.toml $(LOCK) | $(BIN)/pip
	$(BIN)/pip install --constraint $(LOCK) --editable '.[dev]'
	touch $@ $(RUNTIME)
