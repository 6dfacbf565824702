# Each target sets up what it needs, in .venv/ and build/. It takes Python 3.11 or later and a C++20 compiler.
PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
export PATH := $(BIN):$(PATH)
export CMAKE_BUILD_PARALLEL_LEVEL ?= $(shell getconf _NPROCESSORS_ONLN)
# Compilers and tests spend a fifth of their time in page faults, unless malloc keeps what they free.
export GLIBC_TUNABLES ?= glibc.malloc.hugetlb=1:glibc.malloc.top_pad=67108864:glibc.malloc.mmap_threshold=33554432

CPP_FILES = $(shell find cpp tests/cpp benchmarks examples/cpp -name '*.cpp' -o -name '*.hpp')
SOURCES = pyproject.toml CMakeLists.txt $(shell find cpp -type f)
CMAKE_PATHS = -DPython_EXECUTABLE=$(BIN)/python \
	"-DCMAKE_PREFIX_PATH=$$(python -c 'import site; print(site.getsitepackages()[0])');$(CURDIR)/build/packages/usr"

.PHONY: demo test test-packages test-paraview test-petsc test-sanitizers fuzz docs lint format gallery benchmark benchmark-kernels benchmark-petsc clean
.PRECIOUS: .venv/has-%

demo: .venv/installed
	$(BIN)/python examples/jump.py build/jump.png
	$(BIN)/python examples/make_plate.py build/plate.vtu
	$(BIN)/dgcalculus compute build/plate.vtu "g = gradient(T)" -o build/plate_gradient.vtu --plot build/plate.png
	$(BIN)/python examples/make_log.py build/oven.csv
	$(BIN)/dgcalculus derivative build/oven.csv --missing -99.9 --error -o build/rate.csv --plot build/rate.png
	$(BIN)/python tools/draw_page.py docs/nonlinear.md build/film.png

# The tests already use every core, so threads of BLAS would only wait for one another.
test: export OPENBLAS_NUM_THREADS = 1
test: build/main/tests-built .venv/has-test
	ctest --test-dir build/main --output-on-failure --parallel 2
	$(BIN)/python -m pytest -q -n auto --maxprocesses 4 --dist worksteal --ignore tests/python/mpi
	$(BIN)/python -m pytest -q tests/python/mpi

test-packages: .venv/installed .venv/has-package
	tools/test-packages build/packaging build/main

test-petsc: export OPENBLAS_NUM_THREADS = 1
test-petsc: .venv/installed .venv/has-test
	tools/with-petsc build/petsc python -m pytest -q tests/petsc

test-paraview: .venv/installed
	$(BIN)/python examples/make_results.py build/recipes
	$(BIN)/dgcalculus paraview-plugin -o build/recipes/dgcalculus_filter.py
	PATH="$${PATH#$(BIN):}" pvpython tests/paraview/trial.py build/recipes

# The thread check needs no more than the portable kernels.
test-sanitizers: .venv/has-build build/packages/doctest
	tools/test-sanitizer address,undefined $(CMAKE_PATHS)
	tools/test-sanitizer thread $(CMAKE_PATHS) -DDGCALCULUS_X86_64=OFF

fuzz: .venv/installed .venv/has-test .venv/has-fuzz
	$(BIN)/python tests/python/robustness/fuzz.py $(or $(FUZZ_SECONDS),60) build/fuzz

docs: .venv/installed .venv/has-docs
	$(BIN)/python tools/gather_site.py build/site-sources
	rm -rf build/site
	sphinx-build --quiet --fail-on-warning --conf-dir docs/site --doctree-dir build/site-sources/.doctrees \
		build/site-sources build/site
	@echo "The site is build/site/index.html"

lint: .venv/has-build .venv/has-run .venv/has-lint build/packages/doctest build/packages/benchmark
	ruff check .
	ruff format --check .
	mypy
	PYTHONPATH=python lint-imports --no-cache
	clang-format --dry-run --Werror $(CPP_FILES)
	cmake -S . -B build/lint -G Ninja $(CMAKE_PATHS) -DDGCALCULUS_UNITY=OFF -DDGCALCULUS_PYTHON=ON \
		-DDGCALCULUS_TESTS=ON -DDGCALCULUS_BENCHMARKS=ON
	$(BIN)/python tools/tidy.py build/lint $(filter %.cpp,$(CPP_FILES))

format: .venv/has-lint
	ruff format .
	clang-format -i $(CPP_FILES)

gallery: .venv/installed .venv/has-test
	$(BIN)/python examples/jump.py docs/pictures/jump.png
	$(BIN)/python examples/make_log.py build/oven.csv
	$(BIN)/dgcalculus derivative build/oven.csv --missing -99.9 --error -o build/rate.csv --plot docs/pictures/rate.png
	$(BIN)/python tools/draw_page.py docs/nonlinear.md docs/pictures/film.png
	$(BIN)/python examples/make_results.py build/recipes
	grep ^dgcalculus docs/recipes.md | (cd build/recipes && sh -e) && cp build/recipes/*.png docs/pictures/recipes
	for page in table equation; do PYTHONPATH=tests/python $(BIN)/python -m support.manual docs/tutorials/$$page.md build/tutorials; done
	cd build/tutorials/build/tutorial && cp differences.png plate.png $(CURDIR)/docs/pictures/tutorials
	for script in $(filter-out %/common.py,$(wildcard examples/pde/*.py)); do \
		$(BIN)/python $$script docs/pictures/$$(basename $$script .py).png || exit 1; done

benchmark: .venv/installed .venv/has-bench
	$(BIN)/python benchmarks/run.py

benchmark-petsc: .venv/installed .venv/has-bench
	tools/with-petsc build/petsc python benchmarks/run.py petsc_ranks

benchmark-kernels: .venv/installed build/packages/benchmark
	cmake -S . -B build/main $(CMAKE_PATHS) -DDGCALCULUS_BENCHMARKS=ON
	cmake --build build/main --target dgcalculus_benchmark
	build/main/benchmarks/dgcalculus_benchmark

clean:
	rm -rf .venv build

.venv/created:
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet 'pip>=25.1'
	touch $@

# A dependency group of pyproject.toml.
.venv/has-%: pyproject.toml | .venv/created
	$(BIN)/python -m pip install --quiet --group $*
	touch $@

# The install is editable, so a change of a Python file takes effect at once. The build folder is kept, so a change of
# C++ rebuilds little, and the C++ tests link the same library.
.venv/installed: $(SOURCES) .venv/has-build .venv/has-run
	@echo "Building dgcalculus. The first time takes a few minutes."
	$(BIN)/python -m pip install --quiet --no-build-isolation -Cbuild-dir=build/main -Cbuild.targets=_core -e .
	touch $@

build/main/tests-built: .venv/installed build/packages/doctest $(shell find tests/cpp -type f)
	cmake -S . -B build/main $(CMAKE_PATHS) -DDGCALCULUS_TESTS=ON
	cmake --build build/main
	touch $@

build/packages/%:
	tools/get-cpp-package $* build/packages
	touch $@
