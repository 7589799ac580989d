"""MOSEK without a licence: `optimize` reads the real task back, and Clarabel solves that.

With this folder on PYTHONPATH, every new process gets the stand-in. With MOSEK_STAND_IN_ERROR set
to the name of a response code, `optimize` fails with that code instead. MOSEK_STAND_IN_ENDING,
such as "trm_stall optimal", makes it stop early with that code and solution status.
"""

import os
import warnings

import mosek
import numpy as np
from scipy import sparse


def read_back(task):
    """The task as a CVXPY problem, from MOSEK's own getters alone."""
    import cvxpy as cp

    rows, count = task.getnumcon(), task.getnumvar()
    keys, lower, upper = task.getconboundslice(0, rows)
    assert set(keys) == {mosek.boundkey.fx}
    assert list(lower) == list(upper)
    keys, least, _ = task.getvarboundslice(0, count)
    assert set(keys) == {mosek.boundkey.lo}
    x = cp.Variable(count, "x")
    i, j, values = task.getatrip()
    left = sparse.csr_array((values, (i, j)), (rows, count)) @ x
    cost, cones = np.array(task.getc()) @ x, [x >= np.array(least)]
    A, C = (
        list(map(np.array, get()[1:]))
        for get in (task.getbarablocktriplet, task.getbarcblocktriplet)
    )
    for block in range(task.getnumbarvar()):
        n = task.getdimbarvarj(block)
        X = cp.Variable((n, n), symmetric=True)
        cones.append(X >> 0)

        def inner(height, row, blocks, k, j, value, n=n, X=X, block=block):
            assert (k >= j).all()  # a lower triangle, whose other entries count twice
            own = blocks == block
            entries = (
                (value * np.where(k == j, 1, 2))[own],
                (row[own], (k * n + j)[own].astype(int)),
            )
            return sparse.csr_array(entries, (height, n * n)) @ cp.vec(X, order="C")

        left += inner(rows, *A)
        cost += inner(1, np.zeros(len(C[0]), int), *C)[0]
    assert task.getobjsense() == mosek.objsense.maximize
    return cp.Problem(cp.Maximize(cost), [left == np.array(lower), *cones])


def optimize(task):
    if name := os.environ.get("MOSEK_STAND_IN_ERROR"):
        raise mosek.Error(getattr(mosek.rescode, name), "as the test asked")
    task.problem = read_back(task)
    if ending := os.environ.get("MOSEK_STAND_IN_ENDING"):
        code, task.verdict = ending.split()
        with warnings.catch_warnings(action="ignore"):
            task.problem.solve("CLARABEL", max_iter=4)
        return getattr(mosek.rescode, code)
    task.problem.solve("CLARABEL")
    assert task.problem.status == "optimal"
    task.verdict = "optimal"
    return mosek.rescode.ok


METHODS = {
    "optimize": optimize,
    "solutiondef": lambda task, _: True,
    "getsolsta": lambda task, _: getattr(mosek.solsta, task.verdict),
    "getintinf": lambda task, _: task.problem.solver_stats.num_iters,
    "getxx": lambda task, _: task.problem.var_dict["x"].value,
    "gety": lambda task, _: task.problem.constraints[0].dual_value,
}


def install(put=setattr):
    put(mosek.Env, "checkoutlicense", lambda *_: None)
    for name, method in METHODS.items():
        put(mosek.Task, name, method)


if __name__ == "sitecustomize":
    install()
