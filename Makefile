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

.PHONY: help demo test lint track eval benchmark weights data-given
.NOTPARALLEL:

help:
	@echo 'make demo                  track and score a generated clip'
	@echo 'make test                  style, types, import order and tests'
	@echo 'make track DATA=FOLDER     track its sequences into OUT (out); FLAGS go to `lift track`'
	@echo 'make eval DATA=FOLDER      track them, then score them against their ground truth'
	@echo 'make benchmark DATA=FOLDER measure, and rewrite docs/benchmarks.md; PARTS picks tables'
	@echo 'make weights DATA=FOLDER   train the shipped models again'

demo: $(RUNTIME)
	$(BIN)/lift demo

test: lint
	$(BIN)/pytest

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

benchmark: $(DEVELOPMENT)
	$(BIN)/python -m scripts.benchmark --data "$${DATA:-data/reference}" --out "$$OUT" $(PARTS)

weights: $(DEVELOPMENT)
	$(BIN)/python scripts/build_weights.py --out "$$OUT" -- "$${DATA:-data/reference}"

data-given:
	@test -n "$$DATA" || { echo 'Name the sequences: make $(MAKECMDGOALS) DATA=FOLDER' >&2; exit 2; }

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(RUNTIME): pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --editable '.[detect]'
	touch $@

$(DEVELOPMENT): pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --editable '.[dev]'
	touch $@ $(RUNTIME)
