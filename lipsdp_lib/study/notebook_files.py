"""The notebooks as files: which there are, what each declares, and the outputs kept in them."""

import ast
import json
import re
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from lipsdp_lib._util import files
from lipsdp_lib.errors import InputError
from lipsdp_lib.study.store.folders import project_root

LARGEST_BYTES = 1_500_000


class Role(NamedTuple):
    """What the runner and the map must know of a notebook."""

    figures: tuple[int, ...] = ()  # those of the paper that it draws
    evidence: str = ""  # the name under which it saves verdicts on the paper's claims
    effort: float = 0  # its seconds in `quick` on our machine, for the time that is left
    uses_sweep: bool = False  # no two such run at the same time, since the sweep has a lock
    takes_times: bool = True  # apart from the sweep's; the published run then leaves it alone
    needs: str = ""  # a package that some systems lack; without it the notebook is left out
    sums_up: bool = False  # it reads what the others have saved, so it runs last


# A notebook with no entry runs too, with no other beside it.
ROLES = {
    "0_map": Role(effort=12, uses_sweep=True, sums_up=True),
    "1_theory": Role((1,), "theory", effort=19, takes_times=False),
    "2_runtime": Role((2, 3, 4), "runtime", effort=24, uses_sweep=True, takes_times=False),
    "2b_runtime_details": Role(effort=17, uses_sweep=True, takes_times=False),
    "3_tau_accuracy": Role((5,), "tau", effort=19, uses_sweep=True, takes_times=False),
    "3b_tau_details": Role(effort=50, uses_sweep=True),
    "4_own_network": Role(effort=24),
    "5_local_bounds": Role(effort=40),
    "6_benchmark": Role(evidence="benchmark", effort=75, needs="sdpa-python"),
    "7_training": Role(effort=13),
    "8_pairwise": Role(effort=11, uses_sweep=True, takes_times=False),
}


def role_of(path: Path) -> Role:
    return ROLES.get(path.stem, Role())


def drawing(*figures: int) -> str:
    """The notebooks that draw these figures of the paper, with commas between them."""
    return ",".join(name for name, role in ROLES.items() if set(role.figures) & set(figures))


def declarations() -> dict[Path, set[str]]:
    """Each notebook's parameters, in running order."""
    paths = (project_root() / "notebooks").glob("[0-9]*.ipynb")
    ordered = sorted(paths, key=lambda path: (role_of(path).sums_up, path.name))
    return {path: _declared(path) for path in ordered}


def assigned_names(source: str) -> set[str]:
    names = (node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Name))
    return {name.id for name in names if isinstance(name.ctx, ast.Store)}


def outline(path: Path) -> tuple[str, list[str]]:
    """A notebook's title, and the names of the figures and tables that it saves, in its order."""
    cells = json.loads(path.read_bytes())["cells"]
    text = {
        kind: "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == kind)
        for kind in ("markdown", "code")
    }
    title = re.search("(?m)^# (.*)", text["markdown"])
    # Not parsed, since a cell may hold IPython's own syntax.
    names = re.findall(r'(?s)\.save_(?:figure|table)\(.*?,\s*"(\w+)",\s*caption=', text["code"])
    return title[1] if title else path.stem, names


def keep_outputs(executed: Path, path: Path) -> None:
    """Give the notebook at `path` the outputs of its executed copy, and nothing else of the run."""
    import nbformat

    notebook, ran = nbformat.read(path, 4), nbformat.read(executed, 4)
    done = [
        cell for cell in ran.cells if "injected-parameters" not in cell.metadata.get("tags", [])
    ]
    if [cell.source for cell in notebook.cells] != [cell.source for cell in done]:
        raise InputError(f"{path.name} was edited while it ran, so it is left as it is")
    code = [pair for pair in zip(notebook.cells, done, strict=True) if pair[0].cell_type == "code"]
    for count, (cell, result) in enumerate(code, 1):
        cell.execution_count, cell.outputs = count, []
        for output in result.outputs:
            if output.get("data") == {"text/plain": ""}:  # what a closed progress bar leaves
                continue
            if "execution_count" in output:
                output.execution_count = count
            # Where a kernel cuts its printed text into pieces varies from run to run.
            if "name" in output and cell.outputs and cell.outputs[-1].get("name") == output.name:
                cell.outputs[-1].text += output.text
            else:
                cell.outputs.append(output)
    text = nbformat.writes(notebook) + "\n"
    for folder in (project_root(), Path(sys.prefix), Path.home()):
        if len(folder.parts) > 1 and f"{folder}/" in text:
            raise InputError(f"{path.name} is left as it is: an output names {folder}")
    if (size := len(text.encode())) > LARGEST_BYTES:
        raise InputError(f"{path.name} is left as it is: its outputs make it {size / 1e6:.2f} MB")
    files.write_text(path, text)


def keep_metadata(model: dict[str, Any], path: str, contents_manager: Any, **_: Any) -> None:
    """JupyterLab's hook before a save. A notebook that was only opened is written as it was.

    Lab adds the local Python's version to each notebook that it opens, and then saves by itself.
    """
    if model["type"] != "notebook":
        return
    with suppress(OSError, ValueError, KeyError):  # a new notebook has nothing to keep
        saved = json.loads(Path(contents_manager.root_dir, path.strip("/")).read_bytes())
        for name in ("language_info", "kernelspec"):
            old, new = saved["metadata"][name], model["content"]["metadata"][name]
            if old["name"] == new["name"]:
                model["content"]["metadata"][name] = old


def _declared(path: Path) -> set[str]:
    try:
        cells = json.loads(path.read_bytes())["cells"]
        tagged = [cell for cell in cells if "parameters" in cell["metadata"].get("tags", [])]
        return assigned_names("\n".join("".join(cell["source"]) for cell in tagged))
    except (ValueError, KeyError, SyntaxError) as error:
        raise InputError(f"cannot read the parameters of {path}: {error}") from None
