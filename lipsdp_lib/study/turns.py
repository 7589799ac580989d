"""Which notebooks run side by side, and running them so."""

from collections.abc import Callable, Collection
from pathlib import Path
from threading import Event, Thread

from lipsdp_lib.study.notebook_files import ROLES, role_of

LANES = 2

Chain = list[Path]  # notebooks that run one after another
Turn = list[Chain]  # chains that may run side by side


def in_turns(paths: Collection[Path], *, solves: bool, times_matter: bool) -> list[Turn]:
    """First all that may share the machine, longest first, and then the others one at a time."""

    def needs_the_machine(path: Path) -> bool:
        role = role_of(path)
        is_unknown = solves and path.stem not in ROLES
        return role.sums_up or is_unknown or (times_matter and role.takes_times)

    sharing = [path for path in paths if not needs_the_machine(path)]
    locked = [path for path in sharing if solves and role_of(path).uses_sweep]
    chains = [locked] * bool(locked) + [[path] for path in sharing if path not in locked]
    chains.sort(key=lambda chain: -sum(role_of(path).effort for path in chain))
    return [chains] * bool(chains) + [[[path]] for path in paths if path not in sharing]


def run(
    paths: Collection[Path],
    execute: Callable[[Path, bool], bool],
    *,
    solves: bool = True,
    times_matter: bool = False,
) -> bool:
    """Call `execute(path, runs_alone)` for each notebook. None starts after one has failed."""
    turns = in_turns(paths, solves=solves, times_matter=times_matter)
    return all(_run_turn(turn, execute) for turn in turns)


def _run_turn(turn: Turn, execute: Callable[[Path, bool], bool]) -> bool:
    chains, stop, errors = iter(turn), Event(), list[Exception]()

    def lane() -> None:
        try:
            for path in (path for chain in chains for path in chain):
                if stop.is_set() or not execute(path, len(turn) == 1):
                    stop.set()
        except Exception as error:
            stop.set()
            errors.append(error)

    # Ctrl-C arrives in this thread, and does not wait for a daemon. A kernel ends with its parent.
    others = [Thread(target=lane, daemon=True) for _ in range(LANES - 1)]
    try:
        for other in others:
            other.start()
        lane()
        for other in others:
            other.join()
    except KeyboardInterrupt:
        stop.set()
        raise
    if errors:
        raise errors[0]
    return not stop.is_set()
