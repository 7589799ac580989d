"""The README and the manual say what the code does.

Each page runs from top to bottom in one namespace and one folder. `python` blocks are executed,
`pycon` blocks are doctests, and in `console` blocks each `$ lipsdp` line must print the lines shown
under it, with `...` for anything. `<!-- not run: reason -->` on the line before a block skips it.
"""

import doctest
import inspect
import re
import shlex
import shutil
from pathlib import Path
from urllib.parse import unquote

import pytest

import lipsdp_lib
from lipsdp_lib import sdp, study
from lipsdp_lib.cli import arguments, main
from lipsdp_lib.study.notebook_files import declarations

PROJECT = Path(__file__).resolve().parents[1]
PAGES = [PROJECT / name for name in ("README.md", "CONTRIBUTING.md", "data/results/README.md")]
PAGES += sorted((PROJECT / "docs").glob("*.md"))
EACH_PAGE = pytest.mark.parametrize(
    "page", PAGES, ids=lambda page: page.relative_to(PROJECT).as_posix()
)
BLOCK = re.compile(
    r"^(?P<skip> *<!-- not run\b.*-->\n+)?(?P<indent> *)```(?P<language>\w*)\n"
    r"(?P<body>(?:.*\n)*?)(?P=indent)```$",
    re.MULTILINE,
)
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def run_examples(text, capsys):
    namespace = {}
    for block in BLOCK.finditer(text):
        body = re.sub(f"(?m)^{block['indent']}", "", block["body"])
        if block["skip"]:
            continue
        if block["language"] == "python":
            exec(body, namespace)
        elif block["language"] == "pycon":
            test = doctest.DocTestParser().get_doctest(body, namespace, "example", None, 0)
            failures = []
            runner = doctest.DocTestRunner(optionflags=FLAGS, verbose=False)
            runner.run(test, out=failures.append, clear_globs=False)
            assert not failures, "".join(failures)
            namespace.update(test.globs)
        elif block["language"] == "console":
            for example in re.split(r"(?m)^\$ ", body.replace("\\\n", " "))[1:]:
                run_command(*example.split("\n", 1), capsys)


def run_command(line, shown, capsys):
    program, *words = shlex.split(line, comments=True)
    assert program == "lipsdp", f"only lipsdp can be run here; use a sh block for: {line}"
    capsys.readouterr()
    code = main(words)
    printed = "".join(capsys.readouterr())
    # A failure is shown by its line on stderr.
    assert (code != 0) == bool(re.search("(?m)^lipsdp: ", shown)), f"$ {line}\n{printed}"
    if shown.strip():
        assert doctest.OutputChecker().check_output(shown, printed, FLAGS), f"$ {line}\n{printed}"


def broken_links(page):
    prose = re.sub(r"`[^`\n]*`", "", BLOCK.sub("", page.read_text(encoding="utf-8")))
    links = re.findall(r"\]\(([^)\s]+)[^)]*\)", prose) + re.findall(r'src="([^"]+)"', prose)
    return [link for link in links if not re.match("[a-z]+:", link) and not leads_on(page, link)]


def leads_on(page, link):
    path, _, anchor = unquote(link).partition("#")
    target = page.parent / path if path else page
    if not (anchor and target.suffix == ".md" and target.exists()):
        return target.exists()
    headings = re.findall("(?m)^#+ (.*)", BLOCK.sub("", target.read_text(encoding="utf-8")))
    return anchor in [re.sub(r"[^\w\- ]", "", text.lower()).replace(" ", "-") for text in headings]


def has_examples(page):
    blocks = BLOCK.finditer(page.read_text(encoding="utf-8"))
    return any(b["language"] in ("python", "pycon", "console") and not b["skip"] for b in blocks)


def unknown_names(text):
    """The make targets, make's overrides and source files that the text names and that are not."""
    commands = re.findall(r"(?m)(?:^|`)make ([a-z-]+)((?:[^`#\n]|(?<=\\)\n)*)", text)
    targets = re.findall(r"(?m)^([a-z-]+):", (PROJECT / "Makefile").read_text())
    parameters = {"conda", "python"}.union(*declarations().values())
    given = [name for _, rest in commands for name in re.findall(r"\b([A-Z_]+)=", rest)]
    sources = [
        f"/{path.relative_to(PROJECT).as_posix()}"
        for folder in ("lipsdp_lib", "tests", "scripts", ".ci")
        for path in (PROJECT / folder).rglob("*.*")
    ]
    files = re.findall(r"`((?:\w+/)+\w+\.(?:py|sh|c))`", text)
    return [
        *(target for target, _ in commands if target not in targets),
        *(name for name in given if name.lower() not in parameters),
        *(name for name in files if not any(path.endswith(f"/{name}") for path in sources)),
    ]


@EACH_PAGE
def test_targets_overrides_and_files_exist(page):
    assert unknown_names(page.read_text(encoding="utf-8")) == []


def test_a_name_that_does_not_exist_is_caught():
    text = "`make gone`, `sdp/gone.py`, `sdp/cliques.py`\nmake reproduce WIDTHS=1 \\\n WIDTH=1\n"
    assert unknown_names(text) == ["gone", "WIDTH", "sdp/gone.py"]


def test_the_manual_lists_what_a_notebook_may_import():
    page = (PROJECT / "docs" / "code.md").read_text(encoding="utf-8")
    assert [name for name in (*sdp.__all__, *study.__all__) if f"`{name}`" not in page] == []


@pytest.mark.parametrize("page", list(filter(has_examples, PAGES)), ids=lambda page: page.name)
def test_examples(page, tmp_path, monkeypatch, capsys):
    if page.name == "training.md":
        pytest.importorskip("torch")
    shutil.copytree(PROJECT / "data" / "networks", tmp_path / "data" / "networks")
    monkeypatch.chdir(tmp_path)
    run_examples(page.read_text(encoding="utf-8"), capsys)


@EACH_PAGE
def test_relative_links(page):
    assert broken_links(page) == []


@pytest.mark.parametrize(
    "example",
    [
        "```python\nassert 1 + 1 == 3\n```",
        "```pycon\n>>> 1 + 1\n3\n```",
        "```console\n$ lipsdp info W10-D5\nnetwork W10-D6\n...\n```",
        "- listed:\n\n  ```console\n  $ lipsdp info missing.npz\n  ```",
    ],
)
def test_a_false_example_is_caught(example, capsys):
    with pytest.raises(AssertionError):
        run_examples(example, capsys)


def test_a_broken_link_is_caught(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# A `b`\n[1](#a-b) [2](#c) [3](gone.md) [4](https://x.org) [5](page.md)")
    assert broken_links(page) == ["#c", "gone.md"]


def test_the_reference_covers_every_name_parameter_and_flag(capsys):
    reference = (PROJECT / "docs" / "reference.md").read_text(encoding="utf-8")
    for name in lipsdp_lib.__all__:
        assert f"`{name}" in reference
        if inspect.isfunction(function := getattr(lipsdp_lib, name)):
            (shown,) = re.findall(rf"(?m)^{name}\(([^)]*)\)", reference)
            parameters = re.findall(r"(?:^|,)\s*(\w+)", shown)
            assert parameters == list(inspect.signature(function).parameters)
    with pytest.raises(SystemExit):
        arguments.parse(["--help"])
    commands = re.findall(r"(?m)^ {4}(\w+) ", capsys.readouterr().out)
    for command in commands:
        with pytest.raises(SystemExit):
            arguments.parse([command, "--help"])
    flags = set(re.findall("--[a-z-]+", capsys.readouterr().out))
    assert {"--tolerance", "--last-step", "--at-most"} <= flags
    assert flags - set(re.findall("--[a-z-]+", reference)) == set()
