"""A claim of the paper, the evidence on it, and the words in which every notebook judges one."""

from collections.abc import Iterable
from enum import StrEnum
from pathlib import Path
from typing import NamedTuple

from lipsdp_lib.study.notebook_files import ROLES
from lipsdp_lib.study.report.tables import escape_markdown, read_csv

# The prefix of each notebook's table of evidence.
JUDGES = {role.evidence: name for name, role in ROLES.items() if role.evidence}
# Copies of notebook 2 of release 0.4.0 end a test's setting with this.
ONLY_INFERRED = "(only inferred from smaller cases)"


class Verdict(StrEnum):
    REPRODUCED = "reproduced"
    PARTLY = "partly"
    NOT_REPRODUCED = "not reproduced"
    UNDECIDED = "undecided"  # the rows cannot test it


class Claim(NamedTuple):
    claim: str
    verdict: Verdict
    evidence: str


class Evidence(NamedTuple):
    """One test of a claim. The claim and the detail are full sentences."""

    claim: str
    verdict: Verdict
    detail: str
    setting: str = ""  # what sets this test apart from the claim's others, such as "at τ = 0"
    solver: str = ""  # on which it was measured, if the claim is tested on several

    @property
    def where(self) -> str:
        return " ".join(filter(None, [self.solver and f"with {self.solver}", self.setting]))


def by_share(
    held: int, cases: int, *, full: float = 0.9, part: float = 0.5, least: int = 1
) -> Verdict:
    """Reproduced if the claim held in a share `full` of the cases, and partly from `part` on.

    Fewer cases than `least` leave it undecided.
    """
    if cases < least:
        return Verdict.UNDECIDED
    if held / cases >= full:
        return Verdict.REPRODUCED
    return Verdict.PARTLY if held / cases >= part else Verdict.NOT_REPRODUCED


def summed_up(evidence: Iterable[Evidence]) -> list[Claim]:
    """One verdict a claim: that of all its decided tests, or "partly" where they disagree."""
    claims = []
    for claim, tests in _by_claim(evidence).items():
        decided = {test.verdict for test in tests} - {Verdict.UNDECIDED}
        verdict = Verdict.PARTLY if len(decided) > 1 else next(iter(decided), Verdict.UNDECIDED)
        claims.append(Claim(claim, verdict, _by_setting(tests) if tests[1:] else tests[0].detail))
    return claims


def to_markdown(evidence: Iterable[Evidence], notes: Iterable[str] = ()) -> str:
    """A table with a row for each claim and a column for each solver, and then the evidence."""
    tests = _by_claim(evidence := list(evidence))
    solvers = list(dict.fromkeys(test.solver for test in evidence if test.solver))
    rows, details = [], []
    for number, (claim, verdict, _) in enumerate(summed_up(evidence), 1):
        cells = (_cell([t for t in tests[claim] if t.solver == solver]) for solver in solvers)
        rows.append([str(number), escape_markdown(claim), f"**{verdict}**", *cells])
        details.append(f"{number}. {escape_markdown(claim)}")
        for test in tests[claim]:
            head = escape_markdown(f"{_opening(test.verdict)} {test.where}".strip())
            details.append(f"    - *{head}.* {escape_markdown(test.detail)}")
    header = ["", "the paper's claim", "verdict", *(f"with {escape_markdown(s)}" for s in solvers)]
    table = "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows))
    parts = [table, escape_markdown(" ".join(notes)), "**The evidence**", "\n".join(details)]
    return "\n\n".join(filter(None, parts)) + "\n"


def _cell(tests: list[Evidence]) -> str:
    words = (f"{test.verdict} {test.setting}" if tests[1:] else test.verdict for test in tests)
    return escape_markdown("; ".join(words))


def differences(evidence: Iterable[Evidence], published: Iterable[Evidence]) -> str:
    """A line for each claim whose verdict is not the published one."""
    theirs = {claim.claim: claim.verdict for claim in summed_up(published)}
    lines = [
        f"- {escape_markdown(claim)} **{_opening(verdict)}** here"
        + (f", and {_opening(theirs[claim]).lower()} on the whole grid" if claim in theirs else "")
        + f". *Here:* {escape_markdown(why.rstrip('.'))}."
        for claim, verdict, why in summed_up(evidence)
        if verdict != theirs.get(claim)
    ]
    return "\n".join(lines) or "Every verdict is the same as on the paper's whole grid."


def collect(figures: Path, judges: Iterable[str] = JUDGES) -> list[Evidence]:
    """The evidence that the notebooks have saved in a folder of figures."""
    evidence = []
    for prefix in judges:
        name = JUDGES[prefix]
        # A notebook of release 0.3.0 has no folder of its own.
        places = (folder / f"{prefix}_evidence.csv" for folder in (figures / name, figures))
        if saved := list(filter(Path.exists, places)):
            path = max(saved, key=lambda place: place.stat().st_mtime)
            rows = read_csv(path, keep_default_na=False).itertuples(index=False)
            evidence += [Evidence(text, Verdict(kind), *rest) for text, kind, *rest in rows]
        else:
            claim = f"The claims that notebook {name} tests hold."
            evidence.append(Evidence(claim, Verdict.UNDECIDED, "That notebook has not run."))
    return evidence


def _by_claim(evidence: Iterable[Evidence]) -> dict[str, list[Evidence]]:
    tests: dict[str, list[Evidence]] = {}
    for test in evidence:
        tests.setdefault(test.claim, []).append(test)
    return tests


def _by_setting(tests: list[Evidence]) -> str:
    settings = {kind: [t.where for t in tests if t.verdict == kind] for kind in Verdict}
    return "; ".join(f"{kind} {_listed(own)}" for kind, own in settings.items() if own)


def _opening(verdict: Verdict) -> str:
    return "Partly reproduced" if verdict == Verdict.PARTLY else verdict.capitalize()


def _listed(items: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))
