import re

import pandas as pd

from lipsdp_lib.study.report.index import write_index
from lipsdp_lib.study.report.verdicts import JUDGES, Evidence, Verdict, differences, summed_up


def test_the_verdicts_follow_from_the_other_notebooks(run_notebook):
    figures = run_notebook("0_map").figures
    claims = pd.read_csv(figures / "claims.csv").set_index("claim").verdict
    own = {
        name: pd.read_csv(figures / folder / f"{name}_evidence.csv").drop_duplicates("claim")
        for name, folder in JUDGES.items()
    }
    assert list(claims.index) == list(pd.concat(own).claim.unique())
    assert len(claims) == 15
    assert claims[own["theory"].claim].tolist() == ["reproduced"] * 3
    assert claims[own["tau"].claim].tolist() == [
        "undecided",
        "reproduced",
        "reproduced",
        "not reproduced",
    ]
    assert claims[own["runtime"].claim.iloc[1]] == "undecided"  # smoke has no deep network


def test_the_index_lists_every_file_with_the_papers_figures_first(run_notebook, project_dir):
    for folder in (
        write_index(run_notebook("0_map").figures).parent,
        project_dir / "figures" / "paper",
    ):
        links = re.findall(r"\]\((.*?)\)", (folder / "README.md").read_text())
        assert set(links) == {str(path.relative_to(folder)) for path in folder.rglob("*.*")} - {
            "README.md"
        }
        pictures = dict.fromkeys(link[:7] for link in links if link.endswith(".png"))
        assert list(pictures)[:5] == [f"figure{number}" for number in range(1, 6)]


def test_the_map_covers_the_papers_figures_and_theorems(run_notebook):
    table = pd.read_csv(run_notebook("0_map").figures / "0_map/map.csv")
    costs = dict(zip(table.part.str.partition(":")[0], table.cost, strict=True))
    assert {*(f"Figure {n}" for n in "12345"), *(f"Theorem {n}" for n in "123")} <= set(costs)
    assert costs["Figure 3"].startswith("16 solves")


def test_the_index_follows_the_notebooks_and_little_lies_on_top(project_dir):
    folder = project_dir / "figures" / "paper"
    on_top = {path.stem[:7] for path in folder.glob("*.*") if "_verdicts" not in path.name}
    assert on_top == {"README", "claims", "runtime", *(f"figure{n}" for n in range(1, 6))}
    links = re.findall(r"\]\((\d\w+)/(\w+)", (folder / "README.md").read_text())
    assert [place for place, _ in links] == sorted(place for place, _ in links)
    names = list(dict.fromkeys(name for place, name in links if place == "3b_tau_details"))
    assert names[:4] == [
        "tau_any_bias",
        "tau_counterexamples",
        "tau_looseness",
        "tau_certified_bounds",
    ]


def test_a_copy_of_the_map_of_release_0_2_finds_the_published_verdicts(project_dir):
    folder = project_dir / "figures" / "paper"
    for prefix, name in JUDGES.items():
        tests = pd.read_csv(folder / name / f"{prefix}_evidence.csv", keep_default_na=False)
        claims = summed_up(Evidence(c, Verdict(v), *rest) for c, v, *rest in tests.to_numpy())
        read = pd.read_csv(folder / f"{prefix}_verdicts.csv").itertuples(index=False)
        assert list(read) == claims


def test_only_verdicts_that_differ_from_the_published_ones_are_listed():
    published = [Evidence(claim, Verdict.REPRODUCED, "") for claim in ("Same.", "Other.")]
    [line] = differences(
        [published[0], Evidence("Other.", Verdict.UNDECIDED, "")], published
    ).splitlines()
    assert re.search("Other.*Undecided.*reproduced", line)
