#!/usr/bin/env bash
# Run the compiled sweep's tests under the address and undefined-behaviour sanitizers. Needs GCC.
set -euo pipefail
cd "$(dirname "$0")/.."
python=$(realpath --no-symlinks "${1:-.venv/bin/python}")
copy=$(mktemp -d)
trap 'rm -rf "$copy"' EXIT

cp -r lipsdp_lib tests setup.py pyproject.toml README.md LICENSE "$copy"
cd "$copy"
rm -f lipsdp_lib/solver/sweep/*.so
flags="-fsanitize=address,undefined -fno-sanitize-recover=all"
CFLAGS="$flags -g -Wall -Wextra -Werror" LDFLAGS="$flags" "$python" setup.py -q build_ext --inplace
# The extension is optional, so a failed build would otherwise only skip the tests.
ls lipsdp_lib/solver/sweep/_kernel*.so
# Python never frees some of its own memory, which is no leak of ours.
LD_PRELOAD="$(gcc -print-file-name=libasan.so) $(gcc -print-file-name=libstdc++.so)" \
  ASAN_OPTIONS=detect_leaks=0 PYTHONPATH="$copy" "$python" -m pytest -q -s tests/solver/test_sweep.py
