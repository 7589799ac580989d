"""The README of a folder of figures, which lists each file with its caption.

A figure carries its caption in the PNG's description, and a table in a comment of its LaTeX. So no
list of captions can fall out of step with the files.
"""

import io
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from urllib.parse import quote

import PIL.Image
from IPython.display import Image

from lipsdp_lib._util import files
from lipsdp_lib.study import notebook_files
from lipsdp_lib.study.paths import project_root
from lipsdp_lib.study.report.tables import escape_markdown

_FORMS = {".png": "PNG", ".pdf": "PDF", ".md": "table", ".csv": "CSV", ".tex": "LaTeX"}
_UNCAPTIONED = {
    "evidence": "The tests behind this notebook's verdicts.",
    "verdicts": "The verdicts of the {} study alone.",
}


def write_index(folder: Path) -> Path:
    """Write the folder's README.md, and return its path."""
    paths = sorted([*folder.glob("[!.]*"), *folder.glob("[!.]*/[!.]*")])
    saved = (path for path in paths if path.suffix in _FORMS and path.name != "README.md")
    items = list(dict.fromkeys(path.relative_to(folder).with_suffix("") for path in saved))
    lines = [
        f"# Figures and tables of the `{folder.name}` profile\n",
        "W30-D20 is the paper's random network with 20 layers and 30 neurons in each hidden one. "
        "A value at τ > 0 is not a bound: only τ = 0 certifies, except with method pairwise. "
        "An arrow marks a solve that did "
        "not finish, whose cost is at least where the arrow starts.",
    ]
    for heading, own in _sections(items):
        if own:
            lines += [f"\n## {heading}\n", *(_entry(folder, item) for item in own)]
    folder.mkdir(parents=True, exist_ok=True)
    files.write_text(folder / "README.md", re.sub("\n\n+", "\n\n", "\n".join(lines)).strip() + "\n")
    return folder / "README.md"


def _sections(items: list[Path]) -> Iterator[tuple[str, list[Path]]]:
    """Each item once. A notebook's come in the order in which it shows them."""

    def take(is_wanted: Callable[[Path], object]) -> list[Path]:
        taken = list(filter(is_wanted, items))
        items[:] = [item for item in items if item not in taken]
        return taken

    yield "The paper's five figures", take(lambda item: re.match(r"figure\d_", str(item)))
    yield "The verdicts", take(lambda item: re.fullmatch(r"claims|\w+_verdicts", str(item)))
    for path in sorted((project_root() / "notebooks").glob("[0-9]*.ipynb")):
        title, names = notebook_files.outline(path)
        own = [Path(place, name) for name in names for place in (".", path.stem)]
        own += [item for item in items if item.parent == Path(path.stem)]
        heading = f"{escape_markdown(title)} (notebook {path.stem.partition('_')[0]})"
        yield heading, sorted(take(own.__contains__), key=own.index)
    yield "Other files", items


def figure_caption(path: Path) -> str:
    with PIL.Image.open(path) as image:
        return str(image.info.get("Description") or path.stem)


def table_caption(path: Path) -> str:
    first = path.read_text(encoding="utf-8").partition("\n")[0] if path.exists() else ""
    return first.removeprefix("% ") if first.startswith("% ") else path.stem


def picture(path: Path, *, width: int = 900) -> Image:
    """A saved figure for display, with its caption as alt text and no more pixels than it needs."""
    with PIL.Image.open(path) as image:
        small = image.convert("RGB")
    small.thumbnail((3 * width // 2, 3 * width), PIL.Image.Resampling.LANCZOS)
    encoded = io.BytesIO()
    small.quantize(method=PIL.Image.Quantize.MAXCOVERAGE).save(encoded, "png")
    return Image(encoded.getvalue(), width=width, alt=figure_caption(path))


def _entry(folder: Path, item: Path) -> str:
    """A figure, a table, or both, under their captions."""
    present = [suffix for suffix in _FORMS if (folder / f"{item}{suffix}").exists()]
    address, parts = quote(item.as_posix()), []

    def links(*suffixes: str) -> str:
        return " · ".join(f"[{_FORMS[s]}]({address}{s})" for s in suffixes if s in present)

    if ".png" in present:
        caption = escape_markdown(figure_caption(folder / f"{item}.png"))
        parts.append(f"\n{caption} {links('.png', '.pdf')}\n\n![{caption}]({address}.png)\n")
    if tables := links(".md", ".csv", ".tex"):
        study, _, kind = item.name.rpartition("_")
        caption = _UNCAPTIONED.get(kind, "").format(study) or table_caption(folder / f"{item}.tex")
        parts.append(f"- {escape_markdown(caption)} {tables}")
    return "\n".join(parts)
