"""Settings of the whole process are left as they were found, in whatever order threads end."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

from flint import ctx

from lipsdp_lib import lower_bound, paper_network
from lipsdp_lib._util.threads import allowed_threads, limited_threads


def test_lower_bounds_in_several_threads():
    before = ctx.prec, allowed_threads()
    networks = [paper_network(f"W10-D{depth}") for depth in range(3, 19)]
    with ThreadPoolExecutor(8) as pool:
        found = list(pool.map(lambda network: lower_bound(network, effort=1e-3).value, networks))
    assert (ctx.prec, allowed_threads()) == before
    assert found == [lower_bound(network, effort=1e-3).value for network in networks]


def test_the_first_block_may_end_first():
    before, first, second = allowed_threads(), limited_threads(3), limited_threads(4)
    first.__enter__()
    second.__enter__()
    first.__exit__(None, None, None)
    assert allowed_threads() == 4
    second.__exit__(None, None, None)
    assert allowed_threads() == before


def test_a_blas_built_without_threads_sets_no_limit():
    program = (
        "import cvxopt\n"
        "from lipsdp_lib._util.threads import allowed_threads, limited_threads\n"
        "with limited_threads(4): print(allowed_threads())"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "4"
