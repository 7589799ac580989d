"""The executed notebooks as linked HTML pages, with the manual and the index of figures.

Each notebook or Markdown file that a page links to becomes a page too. Any other file is linked
where it lies.
"""

import html
import os
import re
from collections.abc import Iterable
from pathlib import Path
from urllib.parse import quote, unquote, urlsplit

import mistune
from bs4 import BeautifulSoup
from nbconvert import HTMLExporter

from lipsdp_lib._util import files
from lipsdp_lib.study.report.index import write_index
from lipsdp_lib.study.store.folders import Folders

_PAGE = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><title></title><style>
body {{ font: 16px/1.5 sans-serif; max-width: 60em; margin: auto; padding: 1em }}
img {{ max-width: 100% }} pre {{ overflow-x: auto; background: #f5f5f5; padding: 0.6em }}
table {{ border-collapse: collapse }} td, th {{ border: 1px solid #ddd; padding: 0.2em 0.6em }}
</style></head><body>{}</body></html>"""
# nbconvert's own template drops the alt text of a cell's picture.
_NOTEBOOK = """{% extends "index.html.j2" %}{% block data_png scoped %}
<div class="jp-RenderedImage jp-OutputArea-output">
<img src="data:image/png;base64,{{ output.data["image/png"] | escape_html }}"
{% for name in ("alt", "width") if output | get_metadata(name, "image/png") %}
{{ name }}="{{ output | get_metadata(name, "image/png") | escape_html }}"{% endfor %}>
</div>{% endblock %}"""
_LINK_STYLE = "color: #0b5cad; font: 14px sans-serif; margin-right: 1.2em"
_SET_UP = "run = start("
_FOLD_STYLE = "color: #666; font: 12px sans-serif; margin-left: 76px; cursor: pointer"


def export(project: Path, notebooks: Iterable[Path], folders: Folders) -> Path:
    """Write the pages into the run's build folder, and return the one to open first."""
    site = _Site(project, sorted(notebooks), folders)
    written: set[Path] = set()
    while waiting := site.pages.keys() - written:
        written.add(source := min(waiting))
        site.write(source)
    return site.pages[min(site.executed)]


def _add_contents(page: BeautifulSoup) -> None:
    """A list of the page's sections, ahead of the first of them."""
    headings = page.select("h2[id]")
    if len(headings) < 2:
        return
    items = "".join(
        f'<li><a href="#{html.escape(str(heading["id"]))}" style="{_LINK_STYLE}">'
        f"{html.escape(heading.get_text().rstrip('¶'))}</a></li>"
        for heading in headings
    )
    contents = f'<nav class="contents"><b>Contents</b><ul>{items}</ul></nav>'
    # In a notebook, that is after the opening cell: the set-up has no heading of its own.
    if opening := page.select_one(".jp-MarkdownCell .jp-RenderedMarkdown"):
        opening.append(BeautifulSoup(contents, "html.parser"))
    else:
        headings[0].insert_before(BeautifulSoup(contents, "html.parser"))


def _fold_code(page: BeautifulSoup) -> None:
    """Code opens on a click, in one fold for all that stands between two things to read.

    An output with no caption is explained only by its code, so that code is shown.
    """
    fold = None
    for cell in page.select(".jp-Cell"):
        code = cell.select_one(".jp-CodeCell > .jp-Cell-inputWrapper")
        # A progress bar that has closed leaves an empty output.
        parts = cell.select(".jp-OutputArea-output")
        output = any(part.img or part.get_text(strip=True) for part in parts)
        is_captioned = cell.select_one(".jp-OutputArea .jp-RenderedMarkdown")
        if code and (not output or is_captioned or _SET_UP in code.get_text()):
            if fold is None:
                fold = page.new_tag("details")
                fold.append(page.new_tag("summary", style=_FOLD_STYLE))
                code.insert_before(fold)
            fold.append(code)
            assert fold.summary
            fold.summary.string = _what_it_holds(fold.get_text())
        if output or not code:
            fold = None
        elif not cell.select_one("details"):
            cell.decompose()


def _what_it_holds(code: str) -> str:
    if _SET_UP in code:
        return "Show the parameters and the set-up"
    names = re.findall(r"(?m)^def (\w+)", code)
    return f"Show the code of {', '.join(names)}" if names else "Show the code"


class _Site:
    def __init__(self, project: Path, notebooks: list[Path], folders: Folders) -> None:
        self.project, self.folder = project.resolve(), folders.build
        self.exporter = HTMLExporter(raw_template=_NOTEBOOK)
        # A notebook that has not run here is shown with its committed outputs.
        copies = {path.resolve(): folders.build / path.name for path in notebooks}
        self.executed = {path: copy for path, copy in copies.items() if copy.exists()}
        self.pages = {path: copy.with_suffix(".html") for path, copy in copies.items()}
        index = write_index(folders.figures)
        self.pages[index] = folders.build / "figures.html"
        menu = {path.stem.replace("_", " "): path for path in copies}
        menu |= {"figures and tables": index, "manual": self.project / "README.md"}
        self.menu = {label: path for label, path in menu.items() if path.exists()}

    def write(self, source: Path) -> None:
        page, place = self._rendered(source), self.pages[source]
        for tag in page.select("a[href], img[src]"):
            attribute = "href" if tag.name == "a" else "src"
            address = urlsplit(str(tag[attribute]))
            if address.path and not (address.scheme or address.netloc):
                target = (source.parent / unquote(address.path)).resolve()
                anchor = address.fragment and f"#{address.fragment}"
                tag[attribute] = self._address(target, place) + anchor
        links = (
            f'<a href="{self._address(path, place)}" style="{_LINK_STYLE}">{html.escape(label)}</a>'
            for label, path in self.menu.items()
        )
        assert page.body
        assert page.title
        _add_contents(page)
        _fold_code(page)
        page.body.insert(0, BeautifulSoup(f"<nav>{' '.join(links)}</nav>", "html.parser"))
        page.title.string = page.h1.get_text().rstrip("¶") if page.h1 else source.stem
        place.parent.mkdir(parents=True, exist_ok=True)
        files.write_text(place, str(page))

    def _rendered(self, source: Path) -> BeautifulSoup:
        if source.suffix == ".ipynb":
            text, _ = self.exporter.from_filename(os.fspath(self.executed.get(source, source)))
            return BeautifulSoup(text, "html.parser")
        body = mistune.html(source.read_text(encoding="utf-8"))
        page = BeautifulSoup(_PAGE.format(body), "html.parser")
        for heading in page.select("h1, h2, h3, h4"):  # the anchors that GitHub gives them
            heading["id"] = re.sub(r"[^\w\- ]", "", heading.get_text().lower()).replace(" ", "-")
        return page

    def _address(self, target: Path, page: Path) -> str:
        if target.suffix in (".md", ".ipynb") and target.is_file() and target not in self.pages:
            is_ours = target.is_relative_to(self.project)
            name = target.relative_to(self.project) if is_ours else Path("tables", target.name)
            self.pages[target] = self.folder / "pages" / name.with_suffix(".html")
        return quote(os.path.relpath(self.pages.get(target, target), page.parent))
