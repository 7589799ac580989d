"""Where the checkout is, and how a user's paths are found and shown."""

import os
from pathlib import Path

from lipsdp_lib import paper_networks
from lipsdp_lib.errors import InputError


def project_root() -> Path:
    """The checkout that holds this package, else the one around the working directory."""
    return _checkout_around(Path(__file__).resolve()) or _checkout_around(Path.cwd()) or Path.cwd()


def refuse_another_checkout() -> None:
    """The environment of a copied checkout still runs the original, and would write there."""
    if (here := _checkout_around(Path.cwd())) not in (None, root := project_root()):
        raise InputError(
            f"this is the checkout {here}, but Python runs the library of {root}: "
            "run `make setup` here, and start again from this checkout's .venv"
        )


def _checkout_around(path: Path) -> Path | None:
    for folder in (path, *path.parents):
        if (folder / "notebooks").is_dir() and (folder / "lipsdp_lib").is_dir():
            return folder
    return None


def shown(path: Path) -> Path:
    """The path from the checkout on, if it lies there, so that a saved output names no machine."""
    root = project_root().resolve()
    return path.relative_to(root) if path.is_relative_to(root) else path


def locate(name: str | os.PathLike[str]) -> Path:
    """A user's file or folder. A relative path is tried from the project's root too.

    JupyterLab runs a notebook in notebooks/, while make and the file browser start from the root.
    """
    path = Path(name).expanduser()
    places = list(dict.fromkeys([path.absolute(), project_root() / path]))
    for place in places:
        if place.exists():
            return place
    tried = " or ".join(repr(os.fspath(place)) for place in places)
    raise InputError(f"no such file or folder: looked for {tried}")


def locate_network(name: str) -> str:
    """The same for a network, which may also be a name such as W10-D5."""
    return name if paper_networks.NAME.fullmatch(name.strip()) else os.path.abspath(locate(name))
