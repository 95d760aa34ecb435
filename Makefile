PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test cross wheel lint docs bench

demo: .venv/installed
	$(BIN)/springline run examples/zhangjialing.toml

test: .venv/installed .venv/dev
	$(BIN)/pytest -n auto --dist worksteal

# Other machines. It needs clang, llvm, qemu-user and gcc-aarch64-linux-gnu, which .ci/run installs.
cross: .venv/installed .venv/dev
	$(BIN)/pytest -n auto --dist loadfile tests/cross

# The Linux wheel of the last commit, in dist/. It is tested in a fresh environment, first with no compiler.
wheel:
	PYTHON=$(PYTHON) .ci/wheel $(WHEEL)

# mypy and import-linter cannot follow setuptools' package-dir, so they read a copy laid out as it is installed.
lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf build/typed && mkdir -p build/typed
	cp -r runtime build/typed/springline && cp -r derive generated build/typed/springline/
	cd build/typed && ../../$(BIN)/mypy --config-file ../../pyproject.toml --cache-dir ../../.mypy_cache -p springline
	cd build/typed && PYTHONPATH=. ../../$(BIN)/lint-imports --config ../../imports.toml --no-cache

# A broken link, or a page that README.md does not list, stops the build.
docs: .venv/docs
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning --nitpicky --conf-dir docs --doctree-dir build/doctrees . build/manual
	@echo "The manual is in build/manual/index.html."

bench: .venv/installed .venv/bench
	$(BIN)/python benchmarks/run.py $(PARTS)

.venv/installed: pyproject.toml setup.py $(wildcard generated/*.c generated/*.h generated/*.pyx generated/*.pxi)
	test -d .venv || $(PYTHON) -m venv .venv
	@echo "Installing. The kernels take a minute or two to compile."
	$(BIN)/pip install --quiet --editable .
	touch $@

# An extra's packages alone, so that the kernels are not compiled again.
.venv/dev .venv/docs .venv/bench: pyproject.toml | .venv/installed
	$(BIN)/python -c "import tomllib; print(*tomllib.load(open('pyproject.toml', 'rb'))['project']['optional-dependencies']['$(@F)'], sep='\n')" > $@.txt
	$(BIN)/pip install --quiet --requirement $@.txt
	touch $@
