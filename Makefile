PYTHON ?= python3
BIN := .venv/bin
# Every job and many tests start Python, which would otherwise compile the library's source each time.
unexport PYTHONDONTWRITEBYTECODE
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: example test lint pins config kernels reference pictures

example: .venv/.library
	$(BIN)/cladeweave simulate -o results/simulated --taxa 400
	$(BIN)/cladeweave run results/simulated/alignment.fasta -o results/example --reference results/simulated/true.nwk --max-subset-size 200

test: .venv/.dev
	$(BIN)/pytest -n auto --dist loadfile

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint --snakefile workflow/Snakefile

# Needs uv. Rewrites the pins after a change to pyproject.toml. envs/cladeweave.yaml must name the same Numba.
pins:
	uv pip compile pyproject.toml --extra dev --universal --python-version 3.11 --no-annotate --no-header -o constraints.txt
	bash .ci/platforms

# After a change to src/cladeweave/pipeline/options.py.
config: .venv/.library
	$(BIN)/python -c 'from cladeweave.pipeline.options import config_text; print(config_text(), end="")' > config/config.yaml

# After a change to the kernels or to the types that they are called with. It runs all the tests, to see those calls.
kernels: .venv/.dev
	log=$$(mktemp -d) && CLADEWEAVE_CALL_LOG=$$log CLADEWEAVE_TEST_LONG=1 $(MAKE) test; $(BIN)/python .ci/kernels.py list $$log

# After a change to a command's help, or to a public docstring.
reference: .venv/.library
	$(BIN)/python docs/scripts/reference.py

pictures: .venv/.dev
	for script in figures report walk_throughs; do $(BIN)/python docs/scripts/$$script.py || exit; done

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.library: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile -c constraints.txt -e .
	@touch $@

.venv/.dev: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile -c constraints.txt -e '.[dev]'
	@# Only for its schemas of Auspice's format. What it needs to run would hold pandas back.
	$(BIN)/python -m pip install --quiet --no-deps --upgrade --target .venv/augur nextstrain-augur==34.3.0
	@touch $@ .venv/.library
