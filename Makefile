PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
PIP = "$(BIN)/python" -m pip install --quiet --constraint constraints.txt

.PHONY: study test test-designs lab publish soundness benchmark

study: $(VENV)/.base
	"$(BIN)/agesched" study $(ARGS)

test: $(VENV)/.dev
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/mypy"
	"$(BIN)/lint-imports" --no-cache
	"$(BIN)/python" -m pytest --numprocesses auto --maxprocesses 4 --dist loadgroup $(ARGS)

# The notebooks again, on designs at the edges of their parameters. Run it after editing one.
test-designs: $(VENV)/.dev
	"$(BIN)/python" -m pytest tests/study/designs.py $(ARGS)

# JupyterLab serves nothing above its root, and the notebooks link to ../docs.
lab: $(VENV)/.base
	"$(BIN)/jupyter" lab --ServerApp.root_dir=. --LabApp.default_url=/lab/tree/notebooks $(ARGS)

# From an empty folder, so that nothing of an earlier run is committed.
publish: $(VENV)/.base
	rm -rf out/publish
	"$(BIN)/agesched" study --out out/publish
	"$(BIN)/python" -m agesched.study.publish out/publish .

soundness: $(VENV)/.base
	"$(BIN)/python" -m benchmarks.soundness $(ARGS)

benchmark: $(VENV)/.peers
	"$(BIN)/python" -m benchmarks $(ARGS)

$(VENV)/.base: pyproject.toml constraints.txt
	@"$(PYTHON)" -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	"$(PYTHON)" -m venv "$(VENV)"
	$(PIP) --editable .
	touch "$@"

$(VENV)/.dev: $(VENV)/.base
	$(PIP) --editable ".[dev,cluster]"
	touch "$@"

$(VENV)/.peers: $(VENV)/.dev
	$(PIP) --editable ".[peers]"
	touch "$@"
