import subprocess
import sys

import pytest

from lipsdp_lib.sdp.general.memory import program_bytes

# A process of its own, since a peak cannot be reset. The first iterations already reach it.
SOLVE = """
import signal, sys
import cvxpy, psutil
from lipsdp_lib import paper_network, sdp
from lipsdp_lib.sdp.general.solve import solve_program
from lipsdp_lib.study import normalised

signal.signal(signal.SIGINT, signal.SIG_IGN)  # so that the solver runs in this process
name, tau, program, solver = sys.argv[1:]
chain = normalised(sdp.reduce_network(paper_network(name), int(tau)))
before = psutil.Process().memory_info().rss
cliques = None if program == "lipsdp" else sdp.cliques(chain.sizes, int(tau))
solve_program(chain, int(tau), cliques, solver, tolerance=0.5)
[peak] = (line for line in open("/proc/self/status") if line.startswith("VmHWM"))
print(1024 * int(peak.split()[1]) - before)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak from /proc")
@pytest.mark.parametrize(
    ("width", "depth", "tau", "program", "solver"),
    [
        (10, 7, 0, "lipsdp", "clarabel"),
        (15, 10, 4, "chordal_lipsdp", "clarabel"),
        (20, 5, 0, "chordal_lipsdp", "sdpa"),
        (20, 15, 0, "lipsdp", "scs"),
        (12, 12, 0, "lipsdp", "cvxopt"),
    ],
)
def test_it_is_near_the_growth_measured_in_a_solve(width, depth, tau, program, solver):
    case = [f"W{width}-D{depth}", str(tau), program, solver]
    measured = int(subprocess.check_output([sys.executable, "-c", SOLVE, *case]).split()[-1])
    estimated = program_bytes([2, *[width] * (depth - 1)], tau, program != "lipsdp", solver)
    assert 0.8 * measured < estimated < 2.5 * measured


def test_a_huge_program_does_not_overflow():
    assert program_bytes([10**5] * 10, 0, False, "Clarabel") > 2**63
