"""The study's methods, one entry each: its cases, its solve, its fingerprint, its check, its mark.

To add a method, add its entry. The sweep, the comparison and the figures all read this table.
"""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from itertools import product
from typing import Any, NamedTuple

from lipsdp_lib.study.grid import solves
from lipsdp_lib.study.grid.subjects import Subject, Traits

PROGRAMS = ("chordal", "lipsdp")
# In a row's column `solver`. `NATIVE` is our interior-point method, which both programs get.
# It is warm-started by the low-rank iteration, and `COLD` is the same method without that.
NATIVE, COLD, DSDP, NO_SOLVER = "native", "cold", "dsdp", "none"
GENERAL, ADDED = "general", "added"
FORMER_NAMES = {"cvxpy": GENERAL}

Networks = Mapping[Subject, Traits]


class Grids(NamedTuple):
    """What a profile and its overrides offer to the methods."""

    profile: str
    timed: Networks  # those of `widths` × `depths`, or the user's files
    small: Networks  # those of the general-purpose solvers
    surveyed: Networks  # in `quick`, all 50 of the paper's unless others are asked for; else none
    values: Mapping[str, Any]  # every parameter

    @property
    def valued(self) -> Networks:
        """The networks whose values are wanted, timed or not."""
        return self.surveyed or self.timed


class Block(NamedTuple):
    """Each of these networks at each τ that its number of neurons allows."""

    networks: Networks
    taus: Collection[int] = (0,)
    solver: str = NO_SOLVER
    methods: Collection[str] = ()  # in the rows; by default the entry's own name


class Size(NamedTuple):
    width: int
    depth: int
    tau: int

    @property
    def order(self) -> float:
        """Of Z(γ), in thousands."""
        return self.width * self.depth / 1000


class Check(NamedTuple):
    """How a fresh value is compared with the committed one of its own case."""

    tolerance: float = 1e-5  # relative
    with_optimum: bool = False  # and with that of Chordal-LipSDP on our solver, at the same τ
    only_below: bool = False  # instead: a search may end elsewhere, but never above that bound
    to_its_gap: bool = False  # it is held to its own tolerance, or to the gap at which it stalled
    may_fail: bool = False  # whether its solver gets through depends on the machine


class Mark(NamedTuple):
    label: str
    color: str
    marker: str = "o"


@dataclass(frozen=True)
class StudyMethod:
    cases: Callable[[Grids], Iterable[Block]]
    code: tuple[str, ...]  # modules or folders; they and all they import make up its fingerprint
    mark: Mark | None = None  # none if its rows are drawn as those of another
    solve: Callable[..., solves.Columns] = solves.by_estimate
    options: Mapping[str, Any] = field(default_factory=dict)  # keywords for `solve`
    check: Check = field(default_factory=Check)
    effort: Callable[[Size], float] = lambda size: 0.0  # a guess at the seconds, to order the work
    suits: Callable[[Traits], bool] = lambda traits: True
    tolerance: float = 0.0  # it is solved to this, or to the parameter if that is looser
    capped: bool = False  # under `time_cap`, and once it passes that, larger cases are skipped
    capped_if_short: bool = False  # the same, but not in the published run
    repeated: bool = False  # its times are compared, so a short solve runs `repeats` times
    on_kernel: bool = False  # its time depends on whether the low-rank kernel is compiled
    searches: bool = False  # for a witness; `quick` proves the committed one instead
    caveat: str = ""  # for the column `detail`


OF_FIGURE_5 = set(product([10, 20, 50], [5, 20, 50]))  # by width and depth
_FEW_NETWORKS = 3
_OPTIMUM = ("bounds.optimum",)
# Left to choose, `estimate` would give the two programs different solvers.
_INTERIOR = {"solver": "interior"}
_LOW_RANK = {"method": "chordal", "solver": "low-rank"}
_SEARCH = Check(with_optimum=True, only_below=True)
# A general-purpose solver's "optimal" is only roughly so.
_ROUGHLY = Check(1e-3, with_optimum=True, may_fail=True)


def _as_written(size: Size) -> float:
    return 0.2 + 500 * size.order**2 * (1 + size.tau / 3)


def _with_cuts(grids: Grids) -> Iterable[Block]:
    """Every τ on the networks of Figure 5. The others get τ = 0, the largest, and every pair."""
    taus, networks = grids.values["taus"], list(grids.timed)
    if grids.profile != "paper":
        networks = sorted(networks, key=lambda one: one.width * one.depth)[:_FEW_NETWORKS]
    for one in networks:
        is_drawn = len(networks) <= _FEW_NETWORKS or one[:2] in OF_FIGURE_5
        own = {0, *(taus if is_drawn else [max(taus)]), one.width - 1}
        yield Block({one: grids.timed[one]}, own)


# By the name that selects it in the parameter `methods`.
STUDY_METHODS = {
    "chordal": StudyMethod(
        lambda g: [Block(g.timed, {0, *g.values["taus"]}, NATIVE)],
        _OPTIMUM,
        Mark("Chordal-LipSDP", "#0072B2"),
        options=_INTERIOR,
        effort=lambda s: (0.25 + 0.8 * s.order) * s.order * (0.7 + s.tau),
        repeated=True,
    ),
    "lipsdp": StudyMethod(
        lambda g: [Block(g.timed, g.values["taus"], NATIVE)],
        (*_OPTIMUM, "solver.interior.dense"),
        Mark("LipSDP", "#D55E00"),
        options=_INTERIOR,
        effort=lambda s: (0.8 + s.order) * s.order**2 * (1.5 + 1.3 * s.tau),
        capped_if_short=True,
        repeated=True,
    ),
    # A method of its own, so that it is never mistaken for a side of the paper's comparison.
    "low_rank": StudyMethod(
        lambda g: [Block(g.timed)],
        _OPTIMUM,
        Mark("low-rank solver (our addition, τ = 0)", "#AA4499", "s"),
        options=_LOW_RANK,
        repeated=True,
        on_kernel=True,
    ),
    "cp": StudyMethod(lambda g: [Block(g.valued)], ("proof.cp",), Mark("CP-Lip", "#009E73")),
    "cp_literal": StudyMethod(
        lambda g: [Block(g.timed)],
        ("proof.cp",),
        Mark("CP-Lip, literal sum", "#009E73"),
        solves.literal_sum,
        effort=lambda s: 1e-6 * s.width * 2.0 ** min(s.depth, 100),
        capped=True,
    ),
    "naive": StudyMethod(
        lambda g: [Block(g.valued)], ("proof.naive",), Mark("Naive-Lip", "#CC79A7")
    ),
    "lower": StudyMethod(
        lambda g: [Block(g.valued)],
        ("bounds.lower.search",),
        Mark("lower bound from two inputs", "#777777"),
        solves.witness,
        check=_SEARCH,
        effort=lambda s: s.order,
        suits=lambda traits: traits.can_evaluate,
        searches=True,
    ),
    "any_bias": StudyMethod(
        lambda g: [Block(g.valued)],
        ("bounds.lower.any_bias",),
        Mark("slope reached with other biases", "#A6611A"),
        solves.slope_over_biases,
        check=_SEARCH,
        effort=lambda s: (0.02 + 0.0004 * s.width) * s.depth,
        suits=lambda traits: traits.can_evaluate,
        searches=True,
        caveat="reached with other biases: no lower bound for this network's own",
    ),
    "exact": StudyMethod(
        lambda g: [Block(g.timed)],
        ("bounds.exact",),
        Mark("true constant (not certified)", "#000000"),
        effort=lambda s: 8 * s.order**3,
        suits=lambda traits: traits.has_truth,
        caveat="not certified: that no region is steeper rests on floats",
    ),
    # The program's values to three digits, where the interior-point method would take too long.
    "survey": StudyMethod(
        lambda g: [Block(g.surveyed, {0, *g.values["taus"]} & set(range(7)))],
        _OPTIMUM,
        options=_LOW_RANK,
        check=Check(with_optimum=True, to_its_gap=True),
        effort=lambda s: 0.03 * s.order * (2 + s.tau),
        tolerance=1e-3,
        on_kernel=True,
    ),
    "pairwise": StudyMethod(
        _with_cuts,
        _OPTIMUM,
        Mark("pairwise: a certified bound at every τ", "#117733"),
        effort=lambda s: 8 * s.order * min(s.tau, 1) * (1 + s.order * s.tau / 30),
        suits=lambda traits: traits.is_dense,
        tolerance=1e-3,
    ),
    # The next entries give the paper's programs to other solvers than `NATIVE`.
    COLD: StudyMethod(
        lambda g: [Block(g.small, g.values["cvxpy_taus"], COLD, PROGRAMS)],
        (*_OPTIMUM, "solver.interior.dense"),
        options={"solver": COLD},
        check=Check(with_optimum=True),
        effort=lambda s: (2 + 5 * s.order) * s.order * (1 + s.tau),
        capped=True,
        repeated=True,
    ),
    DSDP: StudyMethod(
        lambda g: [Block(g.timed, g.values["taus"], DSDP, ["lipsdp"])] * g.values["dsdp"],
        ("study.grid.dsdp", "sdp.programs", "sdp.general"),
        solve=solves.by_dsdp,
        check=_ROUGHLY,
        effort=lambda s: 15 * s.order**2 * (1 + s.tau) ** 1.2,
        capped=True,
        repeated=True,
    ),
    GENERAL: StudyMethod(
        lambda g: [Block(g.small, g.values["cvxpy_taus"], s, PROGRAMS) for s in g.values["solver"]],
        (*_OPTIMUM, "sdp.programs", "sdp.general"),
        solve=solves.by_general_solver,
        check=_ROUGHLY,
        effort=_as_written,
        capped=True,
        repeated=True,
    ),
    # What the parameter `methods` adds: a user's function, or a method of the library that has no
    # entry here. Either may call whatever the library has.
    ADDED: StudyMethod(
        lambda g: [],
        ("bounds", "study.measure.own", "sdp.programs", "sdp.general", "solver.interior.dense"),
        effort=_as_written,
        capped=True,
        repeated=True,
    ),
}
GROUPS = tuple(STUDY_METHODS)


def group_of(method: str, solver: str) -> str:
    """The name of the entry to which a row of this method and solver belongs."""
    if solver not in (NATIVE, NO_SOLVER):
        return solver if solver in STUDY_METHODS else GENERAL
    return method if method in STUDY_METHODS else ADDED
