"""One execution of each notebook at `smoke`, and all that must hold of it."""

import ast
import shutil
from itertools import pairwise
from pathlib import Path
from urllib.parse import unquote, urlsplit

import nbformat
import pytest
from bs4 import BeautifulSoup

from lipsdp_lib.study import site
from lipsdp_lib.study.__main__ import main
from lipsdp_lib.study.report import index
from lipsdp_lib.study.store.folders import OUTPUT_VARIABLE, Folders

NOTEBOOKS = sorted((Path(__file__).parents[2] / "notebooks").glob("*.ipynb"))
every_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
FORMS = {
    "save_figure": (".png", ".pdf"),
    "save_table": (".csv", ".md", ".tex"),
    "save_claims": (".csv", ".md", ".tex"),
    "save_verdicts": ("_evidence.csv",),
}


@pytest.fixture(scope="module")
def measured(run_notebook):
    *_, folders = (run_notebook(path.stem) for path in [*NOTEBOOKS[1:], NOTEBOOKS[0]])
    index.write_index(folders.figures)  # another test may have run the map before the others
    return folders


@pytest.fixture(scope="module")
def redrawn(measured, tmp_path_factory):
    """The folders of `make figures`, which is given the measured rows and nothing else."""
    folders = Folders(tmp_path_factory.mktemp("redrawn"), "smoke")
    shutil.copytree(measured.results, folders.results)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv(OUTPUT_VARIABLE, str(folders.root))
        assert main(["figures", "--profile", "smoke"]) == 0
    return folders


def code_cells(path):
    return [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]


def files_in(folder):
    return {path.relative_to(folder) for path in folder.rglob("*.*")}


def promised_files(path):
    """Each file, with what the notebook says in its place if it is a table with no rows."""
    tree = ast.parse("\n".join(cell.source for cell in code_cells(path)))
    calls = (node for node in ast.walk(tree) if isinstance(node, ast.Call))
    return {
        call.args[1].value + suffix: next(
            (keyword.value.value for keyword in call.keywords if keyword.arg == "if_empty"), None
        )
        for call in calls
        for suffix in FORMS.get(getattr(call.func, "attr", ""), ())
    }


def left_out_as_empty(path, folders):
    outputs = (out for cell in code_cells(folders.build / path.name) for out in cell.outputs)
    shown = "".join(output.get("data", {}).get("text/markdown", "") for output in outputs)
    return {name for name, why in promised_files(path).items() if why and why in shown}


@every_notebook
def test_it_saves_each_figure_and_table_that_its_code_names(path, run_notebook):
    folders = run_notebook(path.stem)
    figures, promised = (
        folders.figures,
        set(promised_files(path)) - left_out_as_empty(path, folders),
    )
    assert len(promised) >= 6
    saved = {file.name: file for file in [*figures.glob("*.*"), *(figures / path.stem).iterdir()]}
    assert promised <= {name for name, file in saved.items() if file.stat().st_size}
    for file in map(saved.get, promised):
        captions = {".png": index.figure_caption, ".tex": index.table_caption}
        assert file.suffix not in captions or captions[file.suffix](file) != file.stem


def test_the_committed_figures_are_those_that_the_notebooks_write(measured, project_dir):
    published, empty = project_dir / "figures" / "paper", set()
    for path in NOTEBOOKS:
        empty |= {Path(path.stem, name) for name in left_out_as_empty(path, measured)}
    assert files_in(published) - empty == files_in(measured.figures)
    assert [path for path in published.rglob("*.csv") if path.read_text().count("\n") < 2] == []


@every_notebook
def test_a_figure_or_finding_that_runs_again_at_the_end_is_the_same(path, measured, redrawn):
    def shown(cell):
        bundles = [output.data for output in cell.outputs if "data" in output]
        return [
            data.get("image/png") or data["text/plain"] + data.get("text/markdown", "")
            for data in bundles
            if data["text/plain"]
        ]

    cells = {cell.id: cell for cell in code_cells(measured.build / path.name)}
    in_order = {cell.id: cell for cell in code_cells(redrawn.build / "redrawn" / path.name)}
    reruns = [name for name in cells if name.startswith("again-")]
    assert len(reruns) >= 4
    for name in reruns:
        is_figure = "run.save_figure(" in cells[name].source
        first = (in_order if is_figure else cells)[name.removeprefix("again-")]
        assert shown(first), first.source
        assert shown(cells[name]) == shown(first), first.source


def test_make_figures_redraws_every_file_from_the_rows_alone(measured, redrawn):
    def differing(first, second):
        names = files_in(first)
        assert names == files_in(second)
        return [n for n in names if (first / n).read_bytes() != (second / n).read_bytes()]

    assert not (redrawn.build / "journal").exists()
    assert differing(redrawn.results, measured.results) == []
    assert differing(redrawn.figures, measured.figures) == []


def test_every_link_of_the_web_pages_resolves_and_every_picture_is_described(measured, project_dir):
    first = site.export(project_dir, NOTEBOOKS, measured)
    pages = {
        path: BeautifulSoup(path.read_text(), "html.parser")
        for path in measured.build.rglob("*.html")
    }
    anchors = {path: {tag["id"] for tag in page.select("[id]")} for path, page in pages.items()}
    assert first.name == "0_map.html"
    assert len(pages[first].select("img")) >= 5
    assert {"figures", "reproducing", "README", "claims"} <= {path.stem for path in pages}
    for notebook in NOTEBOOKS:
        page = pages[measured.build / f"{notebook.stem}.html"]
        contents = [link.get_text() for link in page.select("nav.contents a")]
        assert contents == [heading.get_text().rstrip("¶") for heading in page.select("h2")] != []
        folded = page.select("details:not([open]) .jp-InputArea")
        cells = nbformat.read(measured.build / notebook.name, 4).cells
        assert len(page.select(".jp-CodeMirrorEditor")) == sum(c.cell_type == "code" for c in cells)
        assert folded
        tags = page.select("details, .jp-OutputArea-output, .jp-MarkdownCell")
        order = [tag.name for tag in tags if tag.img or tag.get_text(strip=True)]
        assert ("details", "details") not in pairwise(order)
        assert not page.select("details .jp-OutputArea")
    for path, page in pages.items():
        for tag in page.select("a[href], img[src]"):
            address = urlsplit(tag.get("href") or tag["src"])
            if not address.scheme:
                target = (path.parent / unquote(address.path)).resolve() if address.path else path
                assert target.exists(), f"{path.name}: {address.path}"
                assert target.suffix not in (".md", ".ipynb")
                named = {address.fragment, unquote(address.fragment)}
                assert not address.fragment or named & anchors[target], f"{path.name}: {address}"
        descriptions = [image.get("alt", "") for image in page.select("img")]
        assert all(text and "No description" not in text for text in descriptions), path.name
