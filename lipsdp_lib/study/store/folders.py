"""Where a run writes. Only a run with no overrides may touch the published folders."""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from lipsdp_lib.study.paths import project_root, refuse_another_checkout, shown

__all__ = ["OUTPUT_VARIABLE", "RESTORE", "Folders", "project_root", "shown"]

OUTPUT_VARIABLE = "LIPSDP_OUTPUT"
RESTORE = "`git restore figures/paper data/results/paper` brings the published files back."


@dataclass(frozen=True)
class Folders:
    """One profile's folders. Every `root` has the layout of the checkout."""

    root: Path
    profile: str

    @classmethod
    def choose(cls, profile: str, overrides: Mapping[str, object]) -> Folders:
        """The checkout or $LIPSDP_OUTPUT; with overrides, a folder under build/ named for them."""
        if not os.environ.get(OUTPUT_VARIABLE):
            refuse_another_checkout()
        root = Path(os.environ.get(OUTPUT_VARIABLE) or project_root()).resolve()
        if overrides and root == project_root().resolve():
            text = json.dumps(dict(overrides), sort_keys=True, default=str)
            root = root / "build" / "custom" / hashlib.sha256(text.encode()).hexdigest()[:10]
        return cls(root, profile)

    @property
    def is_published(self) -> bool:
        """Whether these are the committed folders."""
        return self.profile == "paper" and self.root == project_root().resolve()

    @property
    def figures(self) -> Path:
        return self.root / "figures" / self.profile

    @property
    def results(self) -> Path:
        return self.root / "data" / "results" / self.profile

    @property
    def build(self) -> Path:
        return self.root / "build" / self.profile
