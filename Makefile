# Every target makes the environment that it needs. Set PYTHON and VENV to try another interpreter.
PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
CORE := $(wildcard $(addprefix vmcol/_core/*/*.,pyx pxd pxi h))
STUBBED := $(subst /,.,$(basename $(wildcard vmcol/_core/*/*.pyi)))
# The tests whose time is spent in the vector kernels, and all that reach the core.
KERNEL_TESTS := tests/core/exact tests/core/search tests/core/play tests/core/proof/test_bounds.py
CORE_TESTS := tests/core tests/solver tests/model tests/visits/test_visit_rule.py tests/test_steps.py tests/demand

.PHONY: demo build test lint bench bench-once sanitize package pictures clean

demo: build  ## solve an illustrative machine
	@$(BIN)/vmcol demo

build: $(VENV)/built

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/built: pyproject.toml setup.py $(CORE) | $(BIN)/python
	@echo "Compiling the core. The first time takes about three minutes."
	$(BIN)/pip install --quiet --editable .
	@touch $@

$(VENV)/tools: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet "pip>=25.1"
	$(BIN)/pip install --quiet --group dev
	@touch $@

test: build $(VENV)/tools  ## run the tests, and those of the kernels again on the portable path
	VMCOL_PORTABLE=1 $(BIN)/pytest -q -n auto --dist worksteal $(KERNEL_TESTS)
	$(BIN)/pytest -q -n auto --dist worksteal

lint: build $(VENV)/tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(BIN):$$PATH" cython-lint $(filter-out %.h,$(CORE))
	$(BIN)/lint-imports --no-logo
	$(BIN)/mypy
	$(BIN)/python -m mypy.stubtest --concise --allowlist .ci/stubtest-allowlist $(STUBBED)

bench: build $(VENV)/tools  ## print the speed ratios, and fail if one is below its floor
	$(BIN)/pytest -q bench --benchmark-columns=min,median,rounds

bench-once: build $(VENV)/tools
	$(BIN)/pytest -q bench --benchmark-disable

# In a copy, so that the checkout keeps its fast build. Python itself leaks at exit, so leaks are not reported.
sanitize: build $(VENV)/tools  ## run the core's tests with bounds checks and the sanitizers (GCC on Linux)
	rm -rf build/sanitize && mkdir -p build/sanitize
	cp -R setup.py pyproject.toml README.md LICENSE vmcol tests build/sanitize
	cd build/sanitize && VMCOL_DEBUG=1 $(BIN)/python setup.py --quiet build_ext --inplace --force
	cd build/sanitize && LD_PRELOAD="$$($(CC) -print-file-name=libasan.so)" ASAN_OPTIONS=detect_leaks=0 \
		$(BIN)/python -m pytest -q -n auto --capture=sys $(CORE_TESTS)

package: $(VENV)/tools  ## build the sdist, and the wheel from it
	rm -rf dist
	$(BIN)/python -m build

pictures: build $(VENV)/tools  ## redraw the pictures in docs/
	$(BIN)/python docs/make_pictures.py

clean:
	rm -rf $(VENV) build dist *.egg-info vmcol/_core/*.so vmcol/_core/*/*.so
