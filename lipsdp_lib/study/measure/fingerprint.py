"""A digest of the code and the packages that compute a cell, so that stale rows are not reused.

It covers the method's module and all that this imports from the library. Comments, docstrings,
layout and the wording of errors are left out.
"""

import ast
import hashlib
import platform
import re
import shutil
from collections.abc import Iterator
from functools import cache
from importlib import metadata
from pathlib import Path

from lipsdp_lib.sdp.solvers import SOLVERS
from lipsdp_lib.study.grid.cells import DSDP, NATIVE

_LIBRARY = Path(__file__).resolve().parents[2]
_METHODS = {
    "chordal": "bounds.optimum.solve",
    "lipsdp": "bounds.optimum.solve",
    "naive": "proof.naive",
    "cp": "proof.cp",
    "cp_literal": "proof.cp",
    "lower": "bounds.lower.search",
    "exact": "bounds.exact.enumeration",
}
_DISPATCHERS = ("study.measure.solve", "bounds.estimate")  # they import every method: not followed
_CVXPY_ONLY = ("sdp.programs", "sdp.solvers", "sdp.isolation", "sdp.memory")
_DENSE_ONLY = "solver.interior.dense"


@cache
def code_fingerprint(method: str, solver: str, library: Path = _LIBRARY) -> str:
    # The library's own version is left out: a release that changes no code keeps its rows.
    digest = hashlib.sha256(re.sub("lipsdp-lib [^;]*", "", versions(solver)).encode())
    for module in source_modules(method, solver, library):
        digest.update(ast.dump(_Essence().visit(_parse(library, module))).encode())
    return digest.hexdigest()


@cache
def source_modules(method: str, solver: str, library: Path = _LIBRARY) -> tuple[str, ...]:
    """The library's modules that compute this method, named from the package down."""
    first = "study.measure.dsdp" if solver == DSDP else _METHODS[method]
    waiting, found = [first, "paper_networks"], set(_DISPATCHERS)
    while waiting:
        module = waiting.pop()
        unused = module in _CVXPY_ONLY and solver not in SOLVERS
        unused |= module == _DENSE_ONLY and (method, solver) != ("lipsdp", NATIVE)
        if module not in found and not unused and _path(library, module).is_file():
            found.add(module)
            waiting.extend(_imports(_parse(library, module)))
    return tuple(sorted(found))


@cache
def versions(solver: str) -> str:
    packages = ["lipsdp-lib", "numpy", "scipy"]
    if solver in SOLVERS:
        packages += ["cvxpy", SOLVERS[solver].package]
    if solver == DSDP:
        packages += ["cvxopt"]
    listed = [f"{package} {_version(package)}" for package in packages]
    if solver == DSDP and shutil.which("dsdp5"):
        listed.append("dsdp5")
    return "; ".join([f"python {platform.python_version()}", *listed])


def _version(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "unknown"


def _path(library: Path, module: str) -> Path:
    return library.joinpath(*module.split(".")).with_suffix(".py")


def _parse(library: Path, module: str) -> ast.Module:
    return ast.parse(_path(library, module).read_bytes())


def _imports(tree: ast.Module) -> Iterator[str]:
    """Every name that might be a module of the library, imports inside functions included."""
    for node in ast.walk(tree):
        names = []
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module:
            names = [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
        yield from (name.partition(".")[2] for name in names if name.startswith("lipsdp_lib."))


class _Essence(ast.NodeTransformer):
    """Drops what cannot change a number."""

    def visit_Expr(self, node: ast.Expr) -> ast.Expr | None:
        return None if isinstance(node.value, ast.Constant) else node

    def visit_Raise(self, node: ast.Raise) -> ast.Raise:
        return ast.Raise(node.exc.func) if isinstance(node.exc, ast.Call) else node
