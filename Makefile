# `make` prints the targets. docs/reproducing.md describes profiles and overrides.

PROFILE ?= quick
PYTHON ?= $(shell command -v python3.11 >/dev/null && python3.11 -c 'print("python3.11")' 2>/dev/null || echo python3)

# CONDA=1 means .conda, from the lock. Until that exists, an environment that the user activated serves.
activated := $(if $(wildcard .conda/.ready)$(filter env,$(MAKECMDGOALS))$(filter base,$(CONDA_DEFAULT_ENV)),,$(CONDA_PREFIX))
ifneq ($(CONDA),1)
  BIN := .venv/bin
  READY := .venv/.ready
else ifeq ($(activated),)
  BIN := .conda/bin
  READY := .conda/.ready
else
  BIN := "$(activated)/bin"
  READY := conda-ready
endif
COMPLETE := $(if $(filter 1,$(CONDA)),$(READY),.venv/.complete)
RUN := $(BIN)/python -m
CONDA_LOCK := build/tools/conda-lock/bin/conda-lock
UV_COMPILE := build/tools/uv/bin/uv pip compile pyproject.toml --universal --python-version 3.11 \
  --no-header --no-annotate --quiet

# Any other NAME=value on the command line is a notebook parameter, and an unknown one is an error.
# SOLVER and SCHEDULER also count when they come from the environment.
quote = '$(subst ','\'',$1)'
given = $(foreach name,$(.VARIABLES),$(if $(filter command,$(origin $(name))),$(name)))
names = $(sort $(filter-out PROFILE PYTHON CONDA,$(given)) $(if $(SOLVER),SOLVER) $(if $(SCHEDULER),SCHEDULER))
overrides = $(foreach name,$(names),$(call quote,$(name)=$(value $(name))))
# `paper-figures`, `figures`, `bench` and `mosek` are about the published run unless a profile is asked for.
published = $(call quote,$(if $(filter file,$(origin PROFILE)),paper,$(PROFILE)))

# A `python3` kernel of the user's own must not win over this environment's.
export JUPYTER_PREFER_ENV_PATH := 1
export PIP_DISABLE_PIP_VERSION_CHECK := 1
# Or each kernel and worker would compile all its imports again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: help setup env reproduce paper-figures notebooks figures bench mosek test test-quick release-check lint lab lock requirements check-metadata clean conda-ready has-moved
.NOTPARALLEL:

help: ## Show this list
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "  make %-15s %s\n", $$1, $$2 }' Makefile
	@echo
	@echo '  PROFILE=smoke|quick|paper   the size of the study (default: quick)'
	@echo '  NAME=value                  a notebook parameter, as in WIDTHS=10,20 or SOLVER=MOSEK'
	@echo '  CONDA=1                     use the conda environment in place of .venv'

setup: $(COMPLETE) ## Install every package into .venv; the other targets install what they need

env: .conda/.ready ## Create .conda from conda-lock.yml, for CONDA=1; needs micromamba, mamba or conda

reproduce: $(READY) ## Measure, run every notebook, and compare with the committed values
	@$(RUN) lipsdp_lib.study reproduce --profile $(call quote,$(PROFILE)) $(overrides)

paper-figures: $(READY) ## Measure only what Figures 1 to 5 need, at the paper's size, and draw them
	@$(RUN) lipsdp_lib.study paper-figures --profile $(published) $(overrides)

notebooks: $(READY) ## Reproduce with the default parameters, and keep the outputs in notebooks/
	@$(RUN) lipsdp_lib.study notebooks --profile $(call quote,$(PROFILE)) $(overrides)

figures: $(READY) ## Redraw the paper profile's figures from the committed rows
	@$(RUN) lipsdp_lib.study figures --profile $(published) $(overrides)

bench: $(READY) ## Run our solver beside general-purpose solvers
	@$(RUN) lipsdp_lib.study reproduce --notebook 6_benchmark --profile $(published) $(overrides)

mosek: $(READY) ## Time both programs as the paper did: MOSEK, the whole machine, two hours a case
	@$(RUN) lipsdp_lib.study mosek --profile $(published) $(overrides)

# Idle threads must sleep and not spin, or those of each process would slow the other.
test: $(COMPLETE) ## Run the tests on two cores; they execute every notebook at smoke
	OMP_WAIT_POLICY=passive OPENBLAS_THREAD_TIMEOUT=4 \
	  $(RUN) pytest --numprocesses 2 --dist loadgroup --no-loadscope-reorder

test-quick: $(COMPLETE) ## Run the tests that take about a minute together, for use while editing
	$(RUN) pytest -m 'not slow'

release-check: ## Try the other environments, before a release; needs micromamba
	.ci/release

lint: $(COMPLETE) ## Run ruff on all code, and mypy and import-linter on the library
	$(RUN) ruff check .
	$(RUN) ruff format --check .
	$(RUN) mypy
	$(BIN)/lint-imports --no-cache --no-logo

lab: $(COMPLETE) ## Open the notebooks in JupyterLab
	$(RUN) jupyterlab $(if $(filter 0,$(shell id -u)),--allow-root) --ServerApp.root_dir=. \
	  --LabApp.default_url=/lab/tree/notebooks/0_map.ipynb \
	  --FileContentsManager.pre_save_hook=lipsdp_lib.study.notebook_files.keep_metadata

lock: build/tools/conda-lock/.ready ## Solve environment.yml into conda-lock.yml
	scripts/conda.sh lock $(CONDA_LOCK)

requirements: build/tools/uv/.ready ## Update both pip locks from pyproject.toml
	$(UV_COMPILE) --extra dev --output-file requirements.lock
	$(UV_COMPILE) --extra headless --constraint requirements.lock --output-file requirements-headless.lock

check-metadata: build/tools/cffconvert/.ready build/tools/conda-lock/.ready ## Validate CITATION.cff, and the lock against environment.yml
	build/tools/cffconvert/bin/cffconvert --validate
	scripts/conda.sh check $(CONDA_LOCK)

clean: ## Delete build/, so that the next sweep measures everything again
	rm -rf build

BUILT_FROM := requirements-headless.lock pyproject.toml setup.py $(wildcard lipsdp_lib/solver/sweep/*.[ch])

# Some systems have no wheel of these.
OPTIONAL := mosek onnxruntime sdpa-python
PIP_INSTALL := $(RUN) pip install --quiet --no-compile --no-deps

# Install the lock $1, and then those of the optional packages $2 that this system has.
define install_lock
grep -vE '^($(subst $() ,|,$(OPTIONAL)))==' $1 > .venv/required.txt
$(PIP_INSTALL) --requirement .venv/required.txt
@for name in $2; do \
  $(PIP_INSTALL) --only-binary :all: --constraint $1 $$name || \
    echo "Set-up goes on without $$name: see docs/reproducing.md#other-systems"; \
done
endef

# An environment holds the path of its checkout, and each `.ready` says which. After a move or a copy
# it would run the other checkout's code, or none, so it is made again.
moved := $(shell for stamp in .venv/.ready .conda/.ready build/tools/*/.ready; do \
  test -s $$stamp && test "$$(cat $$stamp)" != "$$(pwd -P)" && echo $$stamp; done)
$(moved): has-moved
CLEAR_IF_MOVED = $(if $(filter $@,$(moved)),@echo "$(@D) was made in another folder. It is made again\
  without any packages that you added to it."; rm -rf $(@D))
STAMP = pwd -P > $@

.venv/.ready: $(BUILT_FROM)
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=/path/to/python3")'
	@case "$$(pwd -P)" in *[{}]*) echo "setuptools cannot build in a folder whose path has braces: rename it" >&2; exit 1;; esac
	$(CLEAR_IF_MOVED)
	test -x .venv/bin/pip || $(PYTHON) -m venv .venv
	$(call install_lock,requirements-headless.lock,mosek sdpa-python)
	$(RUN) pip install --quiet --no-deps --no-build-isolation --editable .
	$(STAMP)

# JupyterLab, the linters and the test tools, which the study itself never uses.
.venv/.complete: .venv/.ready requirements.lock
	$(call install_lock,requirements.lock,onnxruntime)
	@# For .venv/bin/lipsdp outside make. A few packages ship files that are not meant to compile.
	$(if $(PYTHONDONTWRITEBYTECODE),$(RUN) compileall -j 0 -qq -x '/tests/' .venv/lib || true)
	touch $@

# The recipe names its interpreter, since `make env` runs without CONDA=1.
.conda/.ready: conda-lock.yml requirements.lock $(BUILT_FROM)
	scripts/conda.sh create .conda
	.conda/bin/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	$(STAMP)

conda-ready:
	@$(RUN) pip install --quiet --no-deps --no-build-isolation --editable .

# Each of these tools gets an environment of its own, since their pins clash with JupyterLab's.
cffconvert_requirement := cffconvert==2.0.0
conda-lock_requirement := conda-lock==4.0.2
uv_requirement := uv
build/tools/%/.ready:
	$(CLEAR_IF_MOVED)
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/python -m pip install --quiet --no-compile --prefer-binary $($*_requirement)
	$(STAMP)
