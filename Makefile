PYTHON ?= python3

.PHONY: run test test-all coverage lint docs benchmarks wide notebooks pictures

run: .venv/installed
	.venv/bin/symmatch analyze paw --rates degree
	.venv/bin/symmatch verify

# Many tests start a process, which would compile the package anew where no bytecode is kept.
COMPILE = .venv-dev/bin/python -m compileall -q symmatch
# Each of the two workers has one core, so more threads for BLAS would only spin.
PYTEST = OPENBLAS_NUM_THREADS=1 .venv-dev/bin/python -m pytest -q -n 2 --dist worksteal

# The tests meet the same expressions again and again, which a larger cache spares SymPy.
test: .venv-dev/installed
	$(COMPILE)
	SYMPY_CACHE_SIZE=20000 $(PYTEST)

# The same tests, with every sample in full and SymPy as its users have it.
test-all: .venv-dev/installed
	$(COMPILE)
	SYMMATCH_ALL=1 $(PYTEST)

coverage: .venv-dev/installed
	SYMPY_CACHE_SIZE=20000 $(PYTEST) --cov

# The pages of docs/api are made from the docstrings, so none may be left from a name that is gone.
docs: .venv-docs/installed
	rm -rf docs/api build/site
	.venv-docs/bin/sphinx-build --quiet --fail-on-warning --conf-dir docs . build/site
	@echo "The site opens at build/site/index.html"

lint: .venv-dev/installed
	.venv-dev/bin/ruff check .
	.venv-dev/bin/ruff format --check .
	.venv-dev/bin/mypy

benchmarks: .venv-dev/installed
	.venv-dev/bin/python -m benchmarks.run

# Every analysis on every kind of model. Another SEED draws other models.
SEED ?= 1
wide: .venv-dev/installed
	OPENBLAS_NUM_THREADS=1 .venv-dev/bin/python -m benchmarks.wide --seed $(SEED)

notebooks: .venv-dev/installed
	PATH="$(CURDIR)/.venv-dev/bin:$$PATH" jupyter execute --inplace notebooks/*.ipynb

# The README's pictures. They need pdflatex and pdftoppm.
pictures: .venv-dev/installed
	.venv-dev/bin/symmatch sweep paw --figure graph -o docs/paw.png
	.venv-dev/bin/symmatch report paw -o .venv-dev/report.pdf
	pdftoppm -png -r 120 -singlefile -x 170 -y 100 -W 680 -H 1000 .venv-dev/report.pdf docs/report

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	.venv/bin/python -m pip install --quiet --editable .
	touch $@

.venv-dev/installed: pyproject.toml
	$(PYTHON) -m venv .venv-dev
	.venv-dev/bin/python -m pip install --quiet --editable ".[dev]"
	touch $@

.venv-docs/installed: pyproject.toml
	$(PYTHON) -m venv .venv-docs
	.venv-docs/bin/python -m pip install --quiet --editable ".[docs]"
	touch $@
