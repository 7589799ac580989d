import io

import pandas as pd
import pytest
from bs4 import BeautifulSoup
from matplotlib.figure import Figure
from nbconvert.filters import markdown2html

from lipsdp_lib.errors import InputError
from lipsdp_lib.study import notebook, paths
from lipsdp_lib.study.grid.parameters import ByProfile, parse
from lipsdp_lib.study.report import index, panels, tables
from lipsdp_lib.study.store import folders
from lipsdp_lib.study.store.folders import OUTPUT_VARIABLE, RESTORE

DEFAULTS = {"widths": ByProfile([10], [10, 20], [50]), "tolerance": 1e-6}


@pytest.mark.parametrize(
    ("given", "like", "parsed"),
    [
        ("[10,20]", [1], [10, 20]),
        ("10, 20", [1], [10, 20]),
        (10, [1], [10]),
        (["1e-3", 2], [1.0], [0.001, 2.0]),
        ("['MOSEK', \"scs\"]", ["a"], ["MOSEK", "scs"]),
        ("1e-6", 1.0, 1e-6),
        ("False", True, False),
        (7, "", "7"),
        ("my net.onnx, b.npz", [], ["my net.onnx", "b.npz"]),
        ('["a,b.npz", 1e3]', [], ["a,b.npz", "1e3"]),
    ],
)
def test_strings_are_parsed_to_the_type_of_the_default(given, like, parsed):
    assert repr(parse("p", given, like)) == repr(parsed)


@pytest.mark.parametrize(
    ("given", "like"),
    [("ten", 1), ("2.5", 1), ("nan", 1.0), ("[]", [1]), ("maybe", True), (True, 1)],
)
def test_a_bad_value_is_refused_by_name(given, like):
    with pytest.raises(InputError, match=r"^widths must"):
        parse("widths", given, like)


def test_only_a_name_that_no_notebook_declares_is_refused(capsys):
    def start(injected):
        notebook.start({"profile": "smoke", "In": ["", f"# Parameters\n{injected}\n"]}, **DEFAULTS)

    with pytest.raises(InputError, match="unknown parameter 'widht'; did you mean 'widths'"):
        start("widht = 10")
    start("PAPERMILL_INPUT_PATH = 'a.ipynb'\nPAPERMILL_OUTPUT_PATH = 'b.ipynb'")
    start("mnist_file = 'x'\nwidths = 10")
    assert capsys.readouterr().err == "Only other notebooks use mnist_file.\n"


def test_an_unknown_profile_is_refused():
    with pytest.raises(InputError, match="smoke, quick, paper"):
        notebook.start({"profile": "../paper"})


@pytest.mark.parametrize("variable_names_the_checkout", [False, True])
def test_only_a_run_without_overrides_publishes(
    project_dir, tmp_path, monkeypatch, variable_names_the_checkout
):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv(OUTPUT_VARIABLE, str(project_dir) if variable_names_the_checkout else "")

    def figures(**given):
        return notebook.start({"profile": "quick", **given}, **DEFAULTS).folders.figures

    assert figures(widths=None) == project_dir / "figures" / "quick"
    assert figures(widths="[10,20]", tolerance="1e-6") == figures()
    assert figures(widths="10").is_relative_to(project_dir / "build" / "custom")
    assert figures(widths="10") == figures(widths=[10]) != figures(widths=[20])


def test_a_copy_of_the_checkout_never_writes_to_the_original(tmp_path, monkeypatch):
    for name in ("notebooks", "lipsdp_lib"):
        (tmp_path / name).mkdir()
    monkeypatch.chdir(tmp_path / "notebooks")
    monkeypatch.delenv(OUTPUT_VARIABLE, raising=False)
    with pytest.raises(InputError, match="run `make setup` here"):
        notebook.start({"profile": "smoke"})


def test_figures_and_tables_are_saved_in_every_form(output):
    run = notebook.start({"profile": "smoke"})
    run.save_figure(Figure((1, 1)), "plot")
    run.save_table(pd.DataFrame({"n": [1, 2], "x": [0.1 + 0.2, None]}).set_index("n"), "table")
    folder = output / "figures" / "smoke"
    assert (folder / "plot.pdf").read_bytes().startswith(b"%PDF")
    assert (folder / "plot.png").read_bytes().startswith(b"\x89PNG")
    assert (folder / "table.csv").read_text() == "n,x\n1,0.30000000000000004\n2,\n"
    assert (folder / "table.md").read_text().endswith("| 1 | 0.3 |\n| 2 |  |\n")
    assert r"1 & 0.3 \\" in (folder / "table.tex").read_text()


def test_text_stays_text_in_every_form():
    table = pd.DataFrame({"name": ["=1+1", "a|b\n<i>$x$", r"\input{f} 5% τ", "-2"]})
    assert pd.read_csv(io.StringIO(tables.to_csv(table))).name[[0, 3]].tolist() == ["'=1+1", "-2"]
    assert r"| a\|b &lt;i&gt;" in tables.to_markdown(table)
    assert r"\textbackslash{}input\{f\} 5\% $\tau$ \\" in tables.to_latex(table)


def test_names_that_were_quoted_for_spreadsheets_read_back_as_they_were(output):
    names = ["=cmd.npz", "'=cmd.npz", "'plain.npz", " @a", "-2", "+b", None]
    table = pd.DataFrame({"=name": names, "value": 0.5})
    run = notebook.start({"profile": "smoke"})
    run.save_results(table, "names")
    assert (run.folders.results / "names.csv").read_text().startswith("'=name,value\n'=cmd.npz")
    pd.testing.assert_frame_equal(run.load_results("names"), table)
    with pytest.raises(InputError, match="solve = True"):
        run.load_results("absent")


@pytest.mark.parametrize("name", ["a$b$c.npz", "$$x$$", r"\(x\)", r"\begin{a}x\end{a}"])
def test_no_formula_is_left_for_mathjax_in_html(name):
    page = BeautifulSoup(markdown2html(tables.escape_markdown(name)), "html.parser")
    assert page.p.get_text() == name
    # MathJax looks for its delimiters within one piece of text.
    assert all(len(text) == 1 or not {"$", "\\"} & set(text) for text in page.p.strings)


@pytest.mark.parametrize(
    ("uses", "stamps"),
    [(None, ["widths = [7], tolerance = 0.1"]), (["widths"], ["widths = [7]"]), ([], [])],
)
def test_a_figure_is_stamped_only_with_the_parameters_that_it_uses(output, uses, stamps):
    run = notebook.start({"profile": "smoke", "widths": 7, "tolerance": 0.1}, **DEFAULTS)
    run.save_figure(figure := Figure((1, 1)), "plot", uses=uses)
    assert [text.get_text() for text in figure.texts if text.get_text()] == stamps
    run.save_figure(noted := Figure((1, 1)), "plot", uses=[], notes=["of the logits"])
    assert [text.get_text() for text in noted.texts] == ["Note: of the logits"]
    with pytest.raises(InputError, match="did you mean 'widths'"):
        run.save_figure(figure, "plot", uses=["width"])


def test_the_stamp_names_no_folder_and_stays_off_the_pdf(output):
    def saved(**given):
        run = notebook.start({"profile": "smoke", **given}, networks=[], methods=[])
        run.save_figure(figure := Figure((1, 1)), "plot", notes=["in both"])
        return figure.texts[0].get_text(), (run.figures / "plot.pdf").read_bytes()

    stamp, pdf = saved(networks="/data/of mine/a.onnx", methods="all,/code/mine.py:f")
    assert stamp == "Note: in both\nnetworks = ['a.onnx'], methods = ['all', 'mine.py:f']"
    assert pdf == saved()[1]


@pytest.mark.parametrize(("profile", "notices"), [("paper", 1), ("quick", 0)])
def test_changing_a_published_file_names_the_way_back(
    output, monkeypatch, capsys, profile, notices
):
    monkeypatch.setattr(folders, "project_root", lambda: output)
    run = notebook.start({"profile": profile})
    for size in (1, 1, 2):  # new, the same again, and edited
        run.save_figure(Figure((size, 1)), "plot")
    assert capsys.readouterr().out.count(RESTORE) == notices
    run.save_rows([[1], [2], [3]], "rows", columns=["n"])
    assert capsys.readouterr().out.count(RESTORE) == notices


def test_the_index_has_each_files_caption_and_an_empty_table_says_why(output):
    run = notebook.start({"profile": "smoke"})
    run.save_figure(Figure((1, 1)), "mine", caption="Of τ.")
    for name in ("some", "none"):
        run.save_table(pd.DataFrame({"n": [1]}), name, caption="5% of n.")
    shown = run.save_table(pd.DataFrame({"n": []}), "none", if_empty="No n.")
    assert not list(run.figures.glob("none.*"))
    assert shown.data.endswith("No n.\n")
    text = index.write_index(run.folders.figures).read_text()
    assert "![Of τ.](mine.png)" in text
    assert "5% of n. [table](some.md)" in text


def test_a_figure_with_no_rows_is_not_saved(output, capsys):
    figure, _ = panels.facets(pd.DataFrame({"k": []}), ["k"], "{k}", 3)
    panels.finish(figure, "x", "y")
    notebook.start({"profile": "smoke"}).save_figure(figure, "mine")
    assert "no mine" in capsys.readouterr().out
    assert not list(output.rglob("*.png"))


def test_a_named_notebook_has_its_own_folder(output):
    run = notebook.start({"profile": "smoke"}, "7 mine")
    run.save_figure(Figure((1, 1)), "inside")
    run.save_figure(Figure((1, 1)), "outside", on_top=True)
    run.save_table(pd.DataFrame({"n": [1]}), "table")
    text = index.write_index(run.folders.figures).read_text()
    assert all(
        f"]({n})" in text for n in ("7%20mine/inside.png", "outside.png", "7%20mine/table.md")
    )


def test_a_relative_path_is_tried_from_the_root_too(project_dir, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert paths.locate("README.md") == project_dir / "README.md"
    (tmp_path / "README.md").touch()
    assert paths.locate("README.md") == tmp_path / "README.md"
    assert paths.locate_network("W10-D5") == "W10-D5"
    with pytest.raises(InputError) as caught:
        paths.locate_network("absent.onnx")
    assert all(
        str(folder / "absent.onnx") in str(caught.value) for folder in (tmp_path, project_dir)
    )
