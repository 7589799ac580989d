#!/usr/bin/env bash
# The conda side of `make lock`, `make check-metadata` and `make env`:
#   conda.sh lock CONDA_LOCK     solve environment.yml into conda-lock.yml
#   conda.sh check CONDA_LOCK    fail unless the lock was solved from today's environment.yml
#   conda.sh create PREFIX       install the lock
set -euo pipefail
cd "$(dirname "$0")/.."
mkdir -p build

# Outside the conda lock, at the versions in requirements.lock: two solvers, and tools for
# development that were missing or too old on conda-forge. import-linter needs grimp.
from_pip='mosek|sdpa-python|hdf5storage|import-linter|grimp'

fail() { echo "error: $*" >&2; exit 2; }

# Sets `tool`, and `channel_alias`: the address under which that tool finds its channels.
find_tool() {
  tool=$(command -v micromamba || command -v mamba || command -v conda) ||
    fail "this needs micromamba, mamba or conda on the PATH: install one (micromamba is a single" \
      "file), or leave out CONDA=1 to use pip"
  channel_alias=${CONDA_CHANNEL_ALIAS:-$(
    { "$tool" config list channel_alias || "$tool" config --show channel_alias; } 2>/dev/null |
      sed -n 's/^channel_alias: *//p'
  )} || true
  channel_alias=${channel_alias%/}
  [[ $channel_alias ]] || fail "$tool names no channel_alias: set CONDA_CHANNEL_ALIAS"
}

lock() {
  find_tool
  echo '{}' > build/no-pypi-names.json  # else conda-lock downloads a table that we do not need
  rm -f build/solved-lock.yml
  "$1" lock --conda "$tool" --file environment.yml --lockfile build/solved-lock.yml \
    --pypi_to_conda_lookup_file "file://$PWD/build/no-pypi-names.json"
  {
    echo '# Written by `make lock` with conda-lock, and installed by `make env`. Do not edit.'
    echo '# Each address starts with $CONDA_CHANNEL_ALIAS, the channel_alias of your conda or mirror.'
    echo '# `conda-lock install` expands it if it is set; `micromamba create -f` needs a filled-in copy.'
    sed -E -e '/^#/d' -e 's|- \.\./environment\.yml|- environment.yml|' \
      -e 's|url: .*/conda-forge/|url: $CONDA_CHANNEL_ALIAS/conda-forge/|' build/solved-lock.yml
  } > build/conda-lock.yml
  mv build/conda-lock.yml conda-lock.yml
}

check() {
  echo '{}' > build/no-pypi-names.json
  cp conda-lock.yml build/checked-lock.yml
  # conda-lock skips the solve if the hash of its input is unchanged, and `true` can solve nothing.
  "$1" lock --check-input-hash --conda "$(type -P true)" --file environment.yml \
    --lockfile build/checked-lock.yml \
    --pypi_to_conda_lookup_file "file://$PWD/build/no-pypi-names.json" > build/check.log 2>&1 ||
    fail "conda-lock.yml does not match environment.yml: run \`make lock\` (see build/check.log)"
  echo "conda-lock.yml matches environment.yml."
}

create() {
  find_tool
  platform=$(uname -sm | sed -e 's/Linux /linux-/; s/Darwin /osx-/; s/x86_64/64/')
  # An explicit list of addresses is the one form that all three tools install with no solve.
  awk -v platform="$platform" -v alias="$channel_alias" '
    BEGIN { print "@EXPLICIT" }
    $1 == "platform:" { wanted = $2 == platform }
    $1 == "url:" { address = alias substr($2, index($2, "/")) }
    $1 == "md5:" && wanted { print address "#" $2; found = 1 }
    END { exit !found }
  ' conda-lock.yml > build/conda-explicit.txt ||
    fail "$platform is not locked: add it to the platforms of environment.yml, and run \`make lock\`"
  [[ ! -d $1/conda-meta ]] || rm -rf "$1"
  "$tool" create --yes --quiet --prefix "$PWD/$1" --file build/conda-explicit.txt
  grep -E "^($from_pip)==" requirements.lock > build/conda-pip.txt
  "$1/bin/python" -m pip install --quiet --no-deps --requirement build/conda-pip.txt
}

case ${1:-} in
  lock | check | create) "$1" "${2:?a second argument is missing}" ;;
  *) fail "usage: conda.sh lock|check CONDA_LOCK, or conda.sh create PREFIX" ;;
esac
