# Every target makes the environment that it needs. Set PYTHON and VENV to try another interpreter.
PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
CORE := $(wildcard $(addprefix vmcol/_core/*/*.,pyx pxd pxi h))
STUBBED := $(subst /,.,$(basename $(wildcard vmcol/_core/*/*.pyi)))
# The tests whose time is spent in the vector kernels, and all that reach the core.
KERNEL_TESTS := tests/core/exact tests/core/search tests/core/play tests/core/proof/test_bounds.py
QUICK_KERNEL_TESTS := tests/core/exact tests/solver/test_cases.py::test_case
CORE_TESTS := tests/core tests/solver tests/model tests/visits/test_visit_rule.py tests/demand
WORKFLOWS := $(wildcard .github/workflows/*.yml)
# Copies the project to a folder, so that a special build leaves the checkout's own alone.
copy = rm -rf $(1) && mkdir -p $(1) && cp -R setup.py pyproject.toml README.md LICENSE vmcol tests bench docs $(1)

.PHONY: demo build test lint bench bench-once sanitize intrinsics oldest package try-wheel docs pictures clean

demo: build  ## solve an illustrative machine
	@$(BIN)/vmcol demo

build: $(VENV)/built

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/built: pyproject.toml setup.py $(CORE) | $(BIN)/python
	@echo "Compiling the core, which takes a minute or two."
	$(BIN)/pip install --quiet --editable .
	@touch $@

# Installs one of pyproject.toml's dependency groups. Most of their files are never imported, so none is precompiled.
$(VENV)/group-%: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet "pip>=25.1"
	$(BIN)/pip install --quiet --no-compile --group $*
	@touch $@

$(VENV)/tools: $(VENV)/group-dev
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
	$(BIN)/check-jsonschema --builtin-schema vendor.github-workflows $(WORKFLOWS)
	$(BIN)/zizmor --offline --quiet $(WORKFLOWS)
	for system in linux macos windows; do $(BIN)/cibuildwheel --platform $$system --print-build-identifiers || exit; done

bench: build $(VENV)/tools  ## print the speed ratios, and fail if one is below its floor
	$(BIN)/pytest -q bench --benchmark-columns=min,median,rounds

bench-once: build $(VENV)/tools
	$(BIN)/pytest -q bench --benchmark-disable

# Python itself leaks at exit, so leaks are not reported.
sanitize: build $(VENV)/tools  ## run the core's tests with bounds checks and the sanitizers (GCC on Linux)
	$(call copy,build/sanitize)
	cd build/sanitize && VMCOL_DEBUG=1 $(BIN)/python setup.py --quiet build_ext --inplace --force
	cd build/sanitize && LD_PRELOAD="$$($(CC) -print-file-name=libasan.so)" ASAN_OPTIONS=detect_leaks=0 \
		$(BIN)/python -m pytest -q -n auto --capture=sys $(CORE_TESTS)

# The copy keeps the compiled modules and loses their sources, so that only the kernels are compiled again.
intrinsics: build $(VENV)/tools  ## test the kernels that are meant for MSVC, compiled with GCC or Clang (x86-64)
	$(call copy,build/intrinsics)
	find build/intrinsics -name '*.pyx' ! -name 'kernels_*' -delete
	cd build/intrinsics && VMCOL_INTRINSICS=1 $(BIN)/python setup.py --quiet build_ext --inplace --force
	cd build/intrinsics && $(BIN)/python -m pytest -q $(QUICK_KERNEL_TESTS)
	cd build/intrinsics && VMCOL_PORTABLE=1 $(BIN)/python -m pytest -q $(QUICK_KERNEL_TESTS)

oldest:  ## build and test with the oldest version of everything that pyproject.toml allows
	$(call copy,build/oldest)
	$(PYTHON) .ci/oldest_versions.py > build/oldest/versions.txt
	cd build/oldest && $(PYTHON) -m venv .venv && .venv/bin/pip install --quiet "pip>=25.1"
	cd build/oldest && .venv/bin/pip install --quiet --requirement versions.txt --group test
	cd build/oldest && .venv/bin/pip install --quiet --no-build-isolation --editable .
	cd build/oldest && .venv/bin/pytest -q -n auto --dist worksteal

package: $(VENV)/group-package  ## build the sdist, and from it the wheel, in dist/
	rm -rf dist build/package
	$(BIN)/python -m build --outdir build/package
	mkdir dist && cp build/package/*.tar.gz dist
ifeq ($(shell uname),Linux)
	PATH="$(BIN):$$PATH" auditwheel repair --strip --wheel-dir dist build/package/*.whl
else
	cp build/package/*.whl dist
endif
	$(BIN)/abi3audit --strict dist/*.whl

try-wheel: package  ## install the wheel where there is no compiler, and run its commands
	PYTHON=$(PYTHON) .ci/try-wheel dist/*.whl

docs: build $(VENV)/tools  ## build the manual's site in build/site; a warning is an error
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning --doctree-dir build/doctrees docs build/site

pictures: build $(VENV)/tools  ## redraw the pictures in docs/
	$(BIN)/python docs/make_pictures.py

clean:
	rm -rf $(VENV) build dist *.egg-info vmcol/_core/*.so vmcol/_core/*/*.so
