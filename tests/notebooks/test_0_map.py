import re

import pandas as pd

from lipsdp_lib.study.report.index import write_index
from lipsdp_lib.study.report.verdicts import JUDGES


def test_the_verdicts_follow_from_the_other_notebooks(run_notebook):
    figures = run_notebook("0_map").figures
    claims = pd.read_csv(figures / "claims.csv").set_index("claim").verdict
    own = {name: pd.read_csv(figures / f"{name}_verdicts.csv") for name in JUDGES}
    assert list(claims.index) == list(pd.concat(own).claim.unique())
    assert len(claims) == 13
    assert claims[own["theory"].claim].tolist() == ["reproduced"] * 3
    assert claims[own["tau"].claim].tolist() == ["undecided", "reproduced", "not reproduced"]
    assert claims[own["runtime"].claim[1]] == "undecided"  # smoke has no deep network


def test_the_index_lists_every_file_with_the_papers_figures_first(run_notebook, project_dir):
    for folder in (
        write_index(run_notebook("0_map").figures).parent,
        project_dir / "figures" / "paper",
    ):
        links = re.findall(r"\]\((.*?)\)", (folder / "README.md").read_text())
        assert set(links) == {path.name for path in folder.iterdir()} - {"README.md"}
        pictures = dict.fromkeys(link[:7] for link in links if link.endswith(".png"))
        assert list(pictures)[:5] == [f"figure{number}" for number in range(1, 6)]


def test_the_map_covers_the_papers_figures_and_theorems(run_notebook):
    table = pd.read_csv(run_notebook("0_map").figures / "map.csv")
    costs = dict(zip(table.part.str.partition(":")[0], table.cost, strict=True))
    assert {*(f"Figure {n}" for n in "12345"), *(f"Theorem {n}" for n in "123")} <= set(costs)
    assert costs["Figure 3"].startswith("16 solves")
