from itertools import takewhile

import nbformat
import pandas as pd


def test_the_theorems_and_lemmas_hold_and_the_slips_are_found(run_notebook):
    figures = run_notebook("1_theory").figures
    checks = pd.read_csv(figures / "1_theory/theory_checks.csv")
    proved = checks[checks.check.str.match("Theorem|Lemma")]
    assert proved.check.nunique() == 3 + 7
    assert (proved.passed == proved.cases).all()
    assert list(checks.check[checks.passed < checks.cases]) == [
        "Expansion",
        "Proof of Lemma 2",
        "Proof of Lemma 7",
        "Chordal graphs",
        "Inequality (2)",
    ]
    evidence = pd.read_csv(figures / "1_theory/theory_evidence.csv")
    counts = evidence.detail.str.findall(r"\d+").tolist()
    assert counts == [["16", "16"], ["16", "16"], ["4", "4"]]
    assert (figures / "figure1_sparsity.pdf").stat().st_size > 0


def test_the_checks_hold_on_the_smallest_sample(project_dir, tmp_path, monkeypatch):
    """Its cells run here, up to the lemmas, since a kernel would take longer than they do."""
    monkeypatch.setenv("LIPSDP_OUTPUT", str(tmp_path))
    cells = nbformat.read(project_dir / "notebooks" / "1_theory.ipynb", 4).cells
    parameters, *code = (cell.source for cell in cells if cell.cell_type == "code")
    namespace = {}
    exec(f"{parameters}\ncases = 2", namespace)
    for source in takewhile(lambda source: "def solved" not in source, code):
        if "run.save_figure" not in source:
            exec(source, namespace)
    assert {"Sharpness", "Theorem 2", "Lemma 7"} <= {name for name, _ in namespace["results"]}
