"""The README of a folder of figures, which lists each file with its caption.

A figure carries its caption in the PNG's description, and a table in a comment of its LaTeX. So no
list of captions can fall out of step with the files.
"""

import io
from pathlib import Path

import PIL.Image
from IPython.display import Image

from lipsdp_lib._util import files
from lipsdp_lib.study.report.tables import escape_markdown

_SECTIONS = {
    "The paper's five figures": ("figure",),
    "Verdicts and costs (notebook 0)": ("claims", "map"),
    "Does the theory hold? (notebook 1)": ("theory",),
    "How long does it take? (notebook 2)": ("runtime", "cvxpy"),
    "What does τ do? (notebook 3)": ("tau",),
    "A trained network (notebook 4)": ("own",),
    "Bounds on a region (notebook 5)": ("local",),
    "The native solver beside general-purpose ones (notebook 6)": ("benchmark",),
    "Other files": ("",),
}
_FORMS = {".md": "table", ".csv": "CSV", ".tex": "LaTeX", ".png": "PNG", ".pdf": "PDF"}


def write_index(folder: Path) -> Path:
    """Write the folder's README.md, and return its path."""
    names = {path.stem for path in folder.glob("[!.]*") if path.suffix in _FORMS} - {"README"}
    lines = [
        f"# Figures and tables of the `{folder.name}` profile\n",
        "W30-D20 is the paper's random network with 20 layers and 30 neurons in each hidden one. "
        "A value at τ > 0 is not a bound: only τ = 0 certifies. An arrow marks a solve that did "
        "not finish, whose cost is at least where the arrow starts.",
    ]
    for heading, prefixes in _SECTIONS.items():
        own = sorted(name for name in names if name.startswith(prefixes))
        names -= set(own)
        pictures = [_figure(folder, name) for name in own if (folder / f"{name}.png").exists()]
        tables = [_table(folder, name) for name in own if (folder / f"{name}.md").exists()]
        if pictures or tables:
            lines += [f"\n## {heading}\n", *pictures, *tables]
    folder.mkdir(parents=True, exist_ok=True)
    files.write_text(folder / "README.md", "\n".join(lines).replace("\n\n\n", "\n\n") + "\n")
    return folder / "README.md"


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


def _figure(folder: Path, name: str) -> str:
    caption = escape_markdown(figure_caption(folder / f"{name}.png"))
    return f"{caption} {_links(folder, name, '.png', '.pdf')}\n\n![{caption}]({name}.png)\n"


def _table(folder: Path, name: str) -> str:
    caption = escape_markdown(table_caption(folder / f"{name}.tex"))
    return f"- {caption} {_links(folder, name, '.md', '.csv', '.tex')}"


def _links(folder: Path, name: str, *suffixes: str) -> str:
    present = [suffix for suffix in suffixes if (folder / f"{name}{suffix}").exists()]
    return " · ".join(f"[{_FORMS[suffix]}]({name}{suffix})" for suffix in present)
