"""A digest of the code and the packages that compute a case, so that stale rows are not reused.

It covers the method's module or folder, and all that this imports from the library. Comments,
docstrings, layout and the wording of errors are left out.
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
from typing import NamedTuple

from lipsdp_lib.errors import InputError
from lipsdp_lib.sdp.general.direct import DIRECT
from lipsdp_lib.sdp.general.solvers import SOLVERS
from lipsdp_lib.solver import sweep
from lipsdp_lib.study.grid.methods import DSDP, STUDY_METHODS, group_of
from lipsdp_lib.study.grid.own import OwnMethod

_LIBRARY = Path(__file__).resolve().parents[2]
# These import every method, so they count but their imports do not. Here a folder stands for the
# modules directly in it.
_DISPATCHERS = ("study.measure.solve", "study.grid.solves", "study.clocks", "bounds")
# These count only for a method whose entry names them, since the others import but never run them.
_ONLY_IF_NAMED = ("sdp.programs", "sdp.general", "solver.interior.dense")


@cache
def code_fingerprint(method: str, solver: str, library: Path = _LIBRARY) -> str:
    # The library's own version is left out: a release that changes no code keeps its rows.
    digest = hashlib.sha256(re.sub("lipsdp-lib [^;]*", "", versions(solver)).encode())
    entry = STUDY_METHODS[group := group_of(method, solver)]
    digest.update(repr((entry.solve.__name__, entry.options)).encode())
    for module in source_modules(group, library):
        digest.update(_summary(library, module).essence)
    if entry.on_kernel:  # not the instructions, which may differ between a cluster's nodes
        digest.update(str(sweep.in_use() == sweep.NUMPY).encode())
    return digest.hexdigest()


def own_fingerprint(method: OwnMethod) -> str:
    """Read anew at each call, since the file is edited while a kernel lives on."""
    code = [ast.dump(_Essence().visit(tree)) for tree in method.sources().values()]
    parts = code, own_versions(method), code_fingerprint(method.name, "none")
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def own_versions(method: OwnMethod) -> str:
    """Of the packages that its file imports, and of the solvers that the library may call."""
    tops = {name.partition(".")[0] for name in method.packages()}
    packages = {package for top in tops for package in _distributions().get(top, [])}
    packages |= {"cvxpy", *(solver.package for solver in SOLVERS.values())}
    others = sorted(packages - {"lipsdp-lib", "lipsdp_lib", "numpy", "scipy"})
    return "; ".join(f"{package} {_version(package)}" for package in others)


_distributions = cache(metadata.packages_distributions)


@cache
def source_modules(group: str, library: Path = _LIBRARY) -> tuple[str, ...]:
    """The library's modules that compute this entry of the table, named from the package down."""

    def modules(*names: str, pattern: str = "**/*.py") -> set[str]:
        return {module for name in names for module in _modules(library, name, pattern)}

    code = STUDY_METHODS[group].code
    unused = modules(*(name for name in _ONLY_IF_NAMED if name not in code))
    waiting, found = modules(*code, "paper_networks"), set[str]()
    while waiting := waiting - found - unused:
        found.add(module := waiting.pop())
        waiting.update(_summary(library, module).imports)
    return tuple(sorted(found | modules(*_DISPATCHERS, pattern="*.py")))


@cache
def versions(solver: str, *, low_rank: bool = False) -> str:
    packages = ["lipsdp-lib", "numpy", "scipy"]
    if solver in SOLVERS:
        packages += [*["cvxpy"] * (solver not in DIRECT), SOLVERS[solver].package]
    if solver == DSDP:
        packages += ["cvxopt"]
    listed = [f"{package} {_version(package)}" for package in packages]
    if solver == DSDP and shutil.which("dsdp5"):
        listed.append("dsdp5")
    if low_rank:
        listed.append(f"low-rank kernel: {sweep.description()}")
    return "; ".join([f"python {platform.python_version()}", *listed])


@cache
def _version(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "unknown"


def _file(library: Path, module: str) -> Path | None:
    place = library.joinpath(*module.split("."))
    return next(filter(Path.is_file, (place / "__init__.py", place.with_suffix(".py"))), None)


def _required_file(library: Path, module: str) -> Path:
    if path := _file(library, module):
        return path
    raise InputError(
        f"the library has no module {module}, so stale rows cannot be told from fresh ones: "
        "if it has moved, correct its name in study/grid/methods.py, in "
        "study/measure/fingerprint.py or where it is imported"
    )


def _modules(library: Path, name: str, pattern: str) -> list[str]:
    path = _required_file(library, name)
    paths = path.parent.glob(pattern) if path.stem == "__init__" else [path]
    names = (".".join(path.relative_to(library).with_suffix("").parts) for path in paths)
    return [name.removesuffix(".__init__") for name in names if ".." not in name]  # no hidden file


class _Summary(NamedTuple):
    essence: bytes
    imports: list[str]


@cache  # the methods share most of their modules
def _summary(library: Path, module: str) -> _Summary:
    path = _required_file(library, module)
    tree = ast.parse(path.read_bytes())
    imports = list(_imports(library, tree))
    digest = hashlib.sha256(ast.dump(_Essence().visit(tree)).encode())
    if path.stem == "__init__":  # it may hold a kernel
        digest.update(b"".join(map(Path.read_bytes, sorted(path.parent.glob("[!.]*.[ch]")))))
    return _Summary(digest.digest(), imports)


def _imports(library: Path, tree: ast.Module) -> Iterator[str]:
    """The library's modules and packages that this one imports, inside its functions too."""
    prefix = "lipsdp_lib."
    for node in ast.walk(tree):
        names = []
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module:
            inner = (f"{node.module}.{alias.name}" for alias in node.names)  # or mere attributes
            names = [node.module, *(n for n in inner if _file(library, n.removeprefix(prefix)))]
        yield from (name.removeprefix(prefix) for name in names if name.startswith(prefix))


class _Essence(ast.NodeTransformer):
    """Drops what cannot change a number."""

    def visit_Expr(self, node: ast.Expr) -> ast.Expr | None:
        return None if isinstance(node.value, ast.Constant) else node

    def visit_Raise(self, node: ast.Raise) -> ast.Raise:
        return ast.Raise(node.exc.func) if isinstance(node.exc, ast.Call) else node
