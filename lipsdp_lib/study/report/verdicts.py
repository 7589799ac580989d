"""A claim of the paper, and the words in which every notebook judges one."""

from enum import StrEnum
from typing import NamedTuple


class Verdict(StrEnum):
    REPRODUCED = "reproduced"
    PARTLY = "partly"
    NOT_REPRODUCED = "not reproduced"
    UNDECIDED = "undecided"  # the rows cannot test it


class Claim(NamedTuple):
    claim: str
    verdict: Verdict
    evidence: str


def by_share(held: int, cases: int, *, full: float = 0.9, part: float = 0.5) -> Verdict:
    """Reproduced if the claim held in a share `full` of the cases, and partly from `part` on."""
    if not cases:
        return Verdict.UNDECIDED
    if held / cases >= full:
        return Verdict.REPRODUCED
    return Verdict.PARTLY if held / cases >= part else Verdict.NOT_REPRODUCED
