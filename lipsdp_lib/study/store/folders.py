"""Where a run writes. Only a run with no overrides may touch the published folders."""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

OUTPUT_VARIABLE = "LIPSDP_OUTPUT"


def project_root() -> Path:
    """The checkout that holds this package, else the one around the working directory."""
    here = Path.cwd()
    for folder in (Path(__file__).resolve().parents[3], here, *here.parents):
        if (folder / "notebooks").is_dir() and (folder / "lipsdp_lib").is_dir():
            return folder
    return here


def shown(path: Path) -> Path:
    """The path from the checkout on, if it lies there, so that a saved output names no machine."""
    root = project_root().resolve()
    return path.relative_to(root) if path.is_relative_to(root) else path


@dataclass(frozen=True)
class Folders:
    """One profile's folders. Every `root` has the layout of the checkout."""

    root: Path
    profile: str

    @classmethod
    def choose(cls, profile: str, overrides: Mapping[str, object]) -> Folders:
        """The checkout or $LIPSDP_OUTPUT; with overrides, a folder under build/ named for them."""
        root = Path(os.environ.get(OUTPUT_VARIABLE) or project_root()).resolve()
        if overrides and root == project_root().resolve():
            text = json.dumps(dict(overrides), sort_keys=True, default=str)
            root = root / "build" / "custom" / hashlib.sha256(text.encode()).hexdigest()[:10]
        return cls(root, profile)

    @property
    def figures(self) -> Path:
        return self.root / "figures" / self.profile

    @property
    def results(self) -> Path:
        return self.root / "data" / "results" / self.profile

    @property
    def build(self) -> Path:
        return self.root / "build" / self.profile
