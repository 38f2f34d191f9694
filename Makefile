PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint docs benchmark coverage real-data forecast vscode

# The main example misses one of its requirements, for which rgrun exits with status 1.
OR_UNMET = || [ $$? = 1 ]

demo: .venv/installed
	$(BIN)/rgrun examples/vehicles/review.rg
	$(BIN)/rgrun examples/radar/programme.rg $(OR_UNMET)

test: .venv/installed-dev
	$(BIN)/pytest -n auto --dist loadfile

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/installed
	$(BIN)/python scripts/write_reference.py
	$(BIN)/rgrun examples/radar/programme.rg --write png > /dev/null $(OR_UNMET)
	cp rg-out/programme/forecast-outlook.png docs/programme.png
	sed -n '/^```rg$$/,/^```$$/{/```/!p;}' README.md > rg-out/first.rg
	$(BIN)/rgrun rg-out/first.rg --write png > /dev/null
	cp rg-out/first/fit-mtbf.png docs/first.png

coverage: .venv/installed
	OPENBLAS_NUM_THREADS=1 $(BIN)/python benchmarks/coverage.py
	OPENBLAS_NUM_THREADS=1 $(BIN)/python benchmarks/model_coverage.py
	OPENBLAS_NUM_THREADS=1 $(BIN)/python benchmarks/availability.py coverage

real-data: .venv/installed
	for each in real_fleets real_scatter realised backtests; do \
	  OPENBLAS_NUM_THREADS=1 $(BIN)/python benchmarks/$$each.py || exit; done

forecast: .venv/installed
	OPENBLAS_NUM_THREADS=1 $(BIN)/python benchmarks/modes_speed.py
	OPENBLAS_NUM_THREADS=1 $(BIN)/python benchmarks/modes_coverage.py
	OPENBLAS_NUM_THREADS=1 $(BIN)/python benchmarks/modes_goals.py

# Both sides are installed as their users would install them, in an environment of their own.
benchmark:
	$(PYTHON) -m venv .venv-benchmark
	.venv-benchmark/bin/pip install --quiet . -r benchmarks/requirements.txt
	.venv-benchmark/bin/python benchmarks/shaping.py
	.venv-benchmark/bin/python benchmarks/availability.py speed
	.venv-benchmark/bin/python benchmarks/speed.py

# It needs Node.js 20 or later. The extension is tested with the server, then packed into dist/.
vscode: .venv/installed-editor editors/vscode/node_modules/.package-lock.json
	mkdir -p dist
	cd editors/vscode && RGRUN="$(CURDIR)/$(BIN)/rgrun" npm test && npm run package

editors/vscode/node_modules/.package-lock.json: editors/vscode/package-lock.json
	cd editors/vscode && npm ci --ignore-scripts --no-audit --no-fund

.venv/installed-editor: .venv/installed
	$(BIN)/pip install --quiet -e ".[editor]"
	touch $@

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet -e .
	touch $@

.venv/installed-dev: .venv/installed
	$(BIN)/pip install --quiet -e ".[dev]"
	touch $@
