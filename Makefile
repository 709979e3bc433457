PYTHON ?= python3
WORKERS ?= 2
BIN := .venv/bin
EXAMPLE = $$($(BIN)/python -c "from music21 import corpus; print(corpus.getWork('mozart/k155/movement2'))")

.PHONY: run test types types-on-windows

run: .venv/installed
	$(BIN)/python train.py hydra.run.dir=outputs/first-run resume=false
	$(BIN)/tension score "$(EXAMPLE)" --model outputs/first-run/model.npz --by bar

test: .venv/installed-dev .venv/basic-pitch .venv/crema
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(MAKE) --jobs 2 types types-on-windows
	OMP_NUM_THREADS=1 $(BIN)/pytest --numprocesses $(WORKERS) --dist worksteal

types: .venv/installed-dev
	$(BIN)/mypy

types-on-windows: .venv/installed-dev
	$(BIN)/mypy --platform win32 --cache-dir .mypy_cache/win32

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet -c constraints.txt -e .
	$(BIN)/python -m compileall -q src
	touch $@

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet -c constraints.txt -e ".[dev]"
	$(BIN)/python -m compileall -q src
	touch $@ .venv/installed

# Only for the network files in them, which the tests use in place of the downloads.
.venv/basic-pitch: | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-deps --no-compile --target $@ basic-pitch==0.4.0

.venv/crema: | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-deps --no-compile --target $@ crema==0.2.0
