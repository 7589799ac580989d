"""A method of the user's own: a function in a file, which a parameter names as `mine.py:merged`."""

from __future__ import annotations

import ast
import os
import symtable
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from lipsdp_lib.errors import InputError
from lipsdp_lib.study.paths import locate

IF_IN_A_CELL = (
    "Each solve runs in a new process, which cannot see a notebook's cells: begin the function's "
    "cell with `%%writefile mine.py` to put it in a file"
)


class OwnMethod(NamedTuple):
    file: Path  # absolute, since a worker may start elsewhere
    function: str

    @classmethod
    def read(cls, entry: str) -> OwnMethod:
        """Nothing of the file runs here: only the process of a solve does that."""
        file, _, function = entry.rpartition(":")
        if file in ("", "__main__") or file.endswith(".ipynb"):
            raise InputError(f"methods: {entry!r} names no Python file. {IF_IN_A_CELL}")
        method = cls(locate(file).resolve(), function.strip())
        source = ast.unparse(_parse(method.file))
        symbols = symtable.symtable(source, file, "exec").get_symbols()
        defined = [s.get_name() for s in symbols if s.is_assigned() or s.is_imported()]
        if method.function not in defined:
            raise InputError(f"methods: {file} defines no function {method.function!r}")
        return method

    @property
    def name(self) -> str:
        """As a row has it."""
        return f"{self.file.name}:{self.function}"

    def sources(self) -> dict[Path, ast.Module]:
        """Its file, and the modules beside it that this imports, directly or through others."""
        found: dict[Path, ast.Module] = {}
        waiting = [self.file]
        while waiting:
            if (path := waiting.pop()) not in found:
                found[path] = _parse(path)
                waiting += [file for name in _imports(found[path]) for file in self._beside(name)]
        return found

    def packages(self) -> list[str]:
        """The installed modules that those import."""
        names = {name for tree in self.sources().values() for name in _imports(tree)}
        return sorted(name for name in names if not self._beside(name))

    def load(self) -> Callable[..., Any]:
        """Run the file as a module, so that its `if __name__ == "__main__"` part does not run."""
        sys.path.insert(0, str(self.file.parent))
        # Bytecode could outlive an edit within the same second.
        sys.dont_write_bytecode, os.environ["PYTHONDONTWRITEBYTECODE"] = True, "1"
        # Under its own name, the processes that it starts, as joblib's, can import its functions.
        name = "_own_method" if self.file.stem in sys.modules else self.file.stem
        module = sys.modules[name] = ModuleType(name)
        module.__file__ = str(self.file)
        exec(compile(_parse(self.file), self.file, "exec"), vars(module))
        function: Callable[..., Any] = getattr(module, self.function)
        return function

    def _beside(self, module: str) -> list[Path]:
        """A package counts whole. The library has a fingerprint of its own."""
        place = self.file.with_name(module.partition(".")[0])
        if place.name == "lipsdp_lib":
            return []
        return [*filter(Path.is_file, [place.with_suffix(".py")]), *sorted(place.glob("**/*.py"))]


def _parse(path: Path) -> ast.Module:
    try:
        return ast.parse(path.read_bytes(), path.name)
    except (OSError, SyntaxError, ValueError) as error:
        raise InputError(f"methods: {path} cannot be read as Python: {error}") from None


def _imports(tree: ast.Module) -> Iterator[str]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            yield node.module
