PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
C_SOURCES := $(wildcard csrc/*.c csrc/*/*.c)
C_FILES := $(C_SOURCES) $(wildcard csrc/*.h csrc/*/*.h)

.PHONY: demo test lint api check-kernels check-package bench accuracy

demo: $(VENV)/.built
	$(BIN)/qhat analyze examples/history.csv
	@echo
	@$(BIN)/python examples/guilty_commit.py

test: $(VENV)/.tools
	$(BIN)/pytest

lint: $(VENV)/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# These modules' `__all__` are the public names. A warning of pdoc's is a broken docstring or type.
PUBLIC_MODULES := qhat qhat.calculators qhat.loads qhat.plot qhat.readers qhat.reports
api: $(VENV)/.tools
	rm -rf build/api
	$(BIN)/python -W error::UserWarning -m pdoc --docformat google --no-show-source \
		--output-directory build/api $(PUBLIC_MODULES)

check-package: $(VENV)/.tools
	.ci/check-package $(BIN)/python

accuracy: $(VENV)/.tools
	$(BIN)/python benchmarks/suites.py
	$(BIN)/python benchmarks/judge.py
	$(BIN)/python benchmarks/busy_machine.py
	$(BIN)/python benchmarks/search.py
	$(BIN)/python benchmarks/real_search.py
	$(BIN)/python benchmarks/real_search.py duet
	$(BIN)/python benchmarks/accuracy.py
	$(BIN)/python benchmarks/gate.py

bench: $(VENV)/.tools
	$(BIN)/python benchmarks/peers.py
	$(BIN)/python benchmarks/commands.py
	$(BIN)/pytest benchmarks --quiet --benchmark-columns=min,median,rounds
	mkdir -p build
	$(BIN)/python benchmarks/scaling.py build/scaling.png
	$(BIN)/python benchmarks/many_series.py
	$(BIN)/python benchmarks/search_step.py
	$(BIN)/python benchmarks/reading.py
	$(BIN)/python benchmarks/store.py
	$(BIN)/python benchmarks/site_first_view.py
	$(BIN)/python benchmarks/install.py
	$(BIN)/python benchmarks/loads.py

$(BIN)/python:
	@echo "Making a virtual environment in $(VENV)"
	@$(PYTHON) -m venv $(VENV)

# An editable install does not notice changed C by itself.
$(VENV)/.built: pyproject.toml setup.py csrc/build_ffi.py $(C_FILES) | $(BIN)/python
	@echo "Installing qhat's dependencies and compiling its kernels; this takes under a minute"
	@rm -f src/qhat/_kernels*.so
	@$(BIN)/python -m pip install --quiet --no-compile --editable .
	@touch $@

$(VENV)/.tools: pyproject.toml | $(VENV)/.built
	@echo "Installing the extras, and the tools for tests and lint"
	$(BIN)/python -m pip install --quiet "pip>=25.1"
	$(BIN)/python -m pip install --quiet --editable ".[dask,loads,plot,sql]" --group test --group lint
	touch $@

# The kernels on their own, against naive twins. "wide" runs AVX-512's layout on any processor.
KERNEL_CHECKS := sanitized wide threads aarch64 windows.exe
CHECK_FLAGS := -std=c11 -O2 -g -Wall -Wextra -Werror -ffp-contract=fast -pthread -Icsrc
SANITIZE := -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all
build/check-sanitized: EXTRA := $(SANITIZE)
build/check-wide: EXTRA := $(SANITIZE) -DLANES_OVERRIDE=8 -Wno-psabi
build/check-threads: EXTRA := -fsanitize=thread
build/check-aarch64: EXTRA := -static
build/check-aarch64: CC := aarch64-linux-gnu-gcc
build/check-windows.exe: EXTRA := -g0 -Wa,-muse-unaligned-vector-move
build/check-windows.exe: CC := x86_64-w64-mingw32-gcc-posix

build/check-%: $(wildcard tests/kernels/*.[ch]) $(C_FILES)
	mkdir -p build
	$(CC) $(CHECK_FLAGS) $(EXTRA) tests/kernels/*.c $(C_SOURCES) -Wl,--wrap=malloc -lm -o $@

build/portable-aarch64.s: $(C_FILES)
	mkdir -p build
	aarch64-linux-gnu-gcc -S -std=c11 -O3 -ffp-contract=fast -fno-math-errno csrc/isa_portable.c -o $@

# Windows' check is only built. Wine can run it. setarch turns off address randomisation, on which older sanitizers crash at start.
check-kernels: $(KERNEL_CHECKS:%=build/check-%) build/portable-aarch64.s
	$(PYTHON) tests/kernels/neon.py build/portable-aarch64.s
	setarch -R build/check-sanitized
	setarch -R build/check-wide
	setarch -R build/check-threads
	qemu-aarch64 build/check-aarch64
