"""`python -m lipsdp_lib.study`: the sweep alone, or all the notebooks as `make` runs them."""

import argparse
import sys

from lipsdp_lib._util import memory
from lipsdp_lib.errors import InputError
from lipsdp_lib.study.grid.methods import GROUPS
from lipsdp_lib.study.grid.parameters import PLACEMENT, PROFILES, parse, refuse_unknown, resolve
from lipsdp_lib.study.measure.cluster import cores
from lipsdp_lib.study.measure.plan import PARAMETERS, SweepPlan
from lipsdp_lib.study.notebook_files import drawing
from lipsdp_lib.study.reproduce import reproduce, sweep_and_compare


def main(arguments: list[str] | None = None) -> int:
    """Exit 0 on success, 1 on a failed notebook or a differing value, and 2 on bad input."""
    options = _parser().parse_intermixed_args(arguments)
    try:
        given = _assignments(options.overrides)
        if options.action == "sweep":
            return _sweep(options, given)
        if options.methods or options.retry:
            raise InputError("--methods and --retry apply to sweep only")
        if options.action == "mosek":
            given = _as_in_the_paper(options.profile) | given
            return reproduce(options.profile, given, only=drawing(2, 3, 4))
        if options.action == "paper-figures":
            given = {"methods": "chordal,lipsdp,naive,cp,cp_literal"} | given
            return reproduce(options.profile, given, only=drawing(1, 2, 3, 4, 5))
        return reproduce(
            options.profile,
            given,
            solve=options.action != "figures",
            only=options.notebook,
            keep_outputs=options.action == "notebooks",
        )
    except (InputError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("\nInterrupted. Finished rows are saved: run again to resume.", file=sys.stderr)
        return 130


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m lipsdp_lib.study", allow_abbrev=False)
    parser.add_argument(
        "action",
        choices=("sweep", "reproduce", "notebooks", "figures", "paper-figures", "mosek"),
        help="measure only; measure and run the notebooks; also keep their outputs in notebooks/; "
        "redraw from stored rows; measure and draw only the paper's five figures; "
        "or time both programs on MOSEK, as the paper did",
    )
    parser.add_argument("overrides", nargs="*", metavar="NAME=VALUE", help="such as widths=10,20")
    parser.add_argument("--profile", default="quick", help=f"one of {', '.join(PROFILES)}")
    parser.add_argument("--notebook", help="run only these, such as 1_theory,6_benchmark")
    parser.add_argument("--methods", help=f"sweep only some of {','.join(GROUPS)}")
    parser.add_argument(
        "--retry", action="store_true", help="sweep again the cases that ran out of memory"
    )
    return parser


def _as_in_the_paper(profile: str) -> dict[str, str]:
    """MOSEK on the profile's whole grid, one solve at a time, with all that the machine has."""
    values, _ = resolve(profile, {}, PARAMETERS)
    grid = {f"cvxpy_{n}": ",".join(map(str, values[n])) for n in ("widths", "depths", "taus")}
    return grid | {
        "methods": "general,cp_literal,cp,naive",
        "solver": "mosek",
        "figure_solver": "mosek",
        "time_cap": "7200",
        "threads": str(cores()[1]),
        # Not what is free just now: the same limits must find the same rows again.
        "memory_cap": str(int(0.9 * memory.total_bytes() / 1e6)),
        "repeats": "1",
        "workers": "1",
    }


def _assignments(words: list[str]) -> dict[str, str]:
    given = {}
    for word in words:
        name, equals, value = word.partition("=")
        if not equals:
            raise InputError(f"an override is NAME=VALUE, not {word!r}")
        given[name.lower()] = value
    return given


def _sweep(options: argparse.Namespace, given: dict[str, str]) -> int:
    refuse_unknown(given, [*PARAMETERS, *PLACEMENT])
    if options.notebook:
        raise InputError("--notebook does not apply to sweep")
    methods = parse("methods", options.methods, GROUPS) if options.methods else GROUPS
    plan = SweepPlan.of(options.profile, given)
    return sweep_and_compare(plan, given, methods=methods, retry=options.retry)


if __name__ == "__main__":
    sys.exit(main())
