PYTHON ?= python3

.PHONY: run test test-all lint benchmarks notebooks pictures

run: .venv/installed
	.venv/bin/symmatch analyze paw --rates degree
	.venv/bin/symmatch verify

# Many tests start a process, which would compile the package anew where no bytecode is kept.
test: .venv-dev/installed
	.venv-dev/bin/python -m compileall -q symmatch
	.venv-dev/bin/python -m pytest -q -n 2 --dist worksteal

# The same tests, with every sample in full.
test-all:
	SYMMATCH_ALL=1 $(MAKE) test

lint: .venv-dev/installed
	.venv-dev/bin/ruff check .
	.venv-dev/bin/ruff format --check .
	.venv-dev/bin/mypy

benchmarks: .venv-dev/installed
	.venv-dev/bin/python -m benchmarks.run

notebooks: .venv-dev/installed
	PATH="$(CURDIR)/.venv-dev/bin:$$PATH" jupyter execute --inplace notebooks/*.ipynb

# The README's pictures. They need pdflatex and pdftoppm.
pictures: .venv-dev/installed
	.venv-dev/bin/symmatch sweep paw --figure graph -o docs/paw.png
	.venv-dev/bin/symmatch report paw -o .venv-dev/report.pdf
	pdftoppm -png -r 120 -singlefile -x 170 -y 160 -W 680 -H 1000 .venv-dev/report.pdf docs/report

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	.venv/bin/python -m pip install --quiet --editable .
	touch $@

.venv-dev/installed: pyproject.toml
	$(PYTHON) -m venv .venv-dev
	.venv-dev/bin/python -m pip install --quiet --editable ".[dev]"
	touch $@
