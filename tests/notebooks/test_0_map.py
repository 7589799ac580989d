import re

import pandas as pd


def test_the_verdicts_follow_from_the_other_notebooks(run_notebook):
    table = pd.read_csv(run_notebook("0_map").figures / "claims.csv").set_index("claim")

    def about(words):
        return table[table.index.str.contains(words)]

    assert about("^Theorem").verdict.tolist() == ["reproduced"] * 4
    assert about("below those of").verdict.item() == "reproduced"
    assert set(about("depth ≥ 20").verdict) == {"undecided"}  # smoke stops at depth 10
    assert about("tightens").verdict.item() == "not reproduced"
    assert about("tightens").evidence.item().startswith("in 1 of 4 cells")
    assert not table.evidence.str.contains("has not run").any()


def test_the_index_lists_every_file_with_the_papers_figures_first(run_notebook, project_dir):
    for folder in (run_notebook("0_map").figures, project_dir / "figures" / "paper"):
        links = re.findall(r"\]\((.*?)\)", (folder / "README.md").read_text())
        assert set(links) == {path.name for path in folder.iterdir()} - {"README.md"}
        pictures = dict.fromkeys(link[:7] for link in links if link.endswith(".png"))
        assert list(pictures)[:5] == [f"figure{number}" for number in range(1, 6)]


def test_the_map_covers_the_papers_figures_and_theorems(run_notebook):
    table = pd.read_csv(run_notebook("0_map").figures / "map.csv")
    costs = dict(zip(table.part.str.partition(":")[0], table.cost, strict=True))
    assert {*(f"Figure {n}" for n in "12345"), *(f"Theorem {n}" for n in "123")} <= set(costs)
    assert costs["Figure 3"].startswith("16 solves")
