"""The command's flags."""

import argparse
import re
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

import lipsdp_lib
from lipsdp_lib.cli import terminal
from lipsdp_lib.errors import InputError
from lipsdp_lib.solver import sweep

_NEGATIVE = re.compile(r"-(\.?\d|inf|nan)", re.IGNORECASE)
_EXAMPLES = """examples:
  lipsdp bound W30-D20
  lipsdp bound model.onnx --output 0 --certificate proof.json
  lipsdp verify model.onnx proof.json
  lipsdp bound W10-D5 --lower -1,-1 --upper 1,1 --gap 0.02
  lipsdp robust model.onnx test.npz --radius 0.3

exit codes: 0 success, 1 certificate rejected, 2 bad input, 3 a fault of ours, 130 Ctrl-C"""


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        super().__init__(
            allow_abbrev=False, formatter_class=argparse.RawDescriptionHelpFormatter, **settings
        )

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")

    def print_help(self, file: Any = None) -> None:
        terminal.show(self.format_help().splitlines())


def parse(argv: Sequence[str]) -> argparse.Namespace:
    return build_parser().parse_args(_with_negatives_attached(argv))


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="lipsdp",
        description="Proved bounds on the l2 Lipschitz constant of a feedforward network.",
        epilog=_EXAMPLES,
    )
    version = f"lipsdp {lipsdp_lib.__version__} (low-rank kernel: {sweep.description()})"
    parser.add_argument("--version", action="version", version=version)
    commands = parser.add_subparsers(dest="command", required=True)

    def command(name: str, summary: str) -> argparse.ArgumentParser:
        added = commands.add_parser(name, help=summary, description=f"{summary.capitalize()}.")
        added.add_argument(
            "network", metavar="NETWORK", help="a network file, or a random one such as W30-D20"
        )
        added.add_argument("--json", action="store_true", help="print one JSON object")
        _add_reader_flags(added)
        return added

    bound = command("bound", "bound a network's constant from above and below")
    verify = command("verify", "check a certificate, independently of the solver")
    robust = command("robust", "prove which samples keep their class within a radius")
    info = command("info", "show what is read from a network file")
    export = command("export", "write the paper's program for any semidefinite solver")
    export.add_argument("file", metavar="FILE.dat-s", help="where to write it, in SDPA's format")
    export.add_argument(
        "--method", default="chordal", metavar="M", help="chordal (default) or lipsdp"
    )
    verify.add_argument("certificate", metavar="CERTIFICATE", help="from bound --certificate")
    for each in (bound, verify, info, export):
        each.add_argument("--output", type=int, metavar="I", help="keep one output, counted from 0")
    verify.add_argument(
        "--at-most",
        metavar="L",
        help="exit with 1 unless the certificate proves L for the question that the flags state, "
        "by default the Lipschitz constant on all inputs",
    )
    for each in (bound, robust):
        each.add_argument("--certificate", metavar="FILE", help="write the proof here")
    for each in (bound, verify, robust):
        each.add_argument(
            "--header",
            type=_yes_or_no,
            metavar="yes|no",
            help="whether the first line of each text or CSV file names its columns, if unclear",
        )
    _add_robust_flags(robust)
    _add_method_flags(bound)
    _add_tau(export.add_argument)
    for each in (bound, verify):
        _add_question_flags(each)
        _add_region_flags(each)
    return parser


def _yes_or_no(text: str) -> bool:
    if text not in ("yes", "no"):
        raise argparse.ArgumentTypeError(f"choose yes or no, not {text!r}")
    return text == "yes"


def _add_reader_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reading the network").add_argument
    add(
        "--activation",
        metavar="A",
        help="for a file that stores none: relu, tanh, leaky_relu:0.1, slopes:0:1, ..., "
        "or a comma list with one for each layer",
    )
    add("--layout", choices=("out-in", "in-out"), help="how matrices are stored, if unclear")
    add("--layers", metavar="A,B,C", help="the layers of a weights-only file, in order")
    add("--head", metavar="NAME", help="which output or network, where a file has several")
    add("--no-scaling", action="store_true", help="leave out the scaling in a .nnet header")


def _add_tau(add: Callable[..., object]) -> None:
    add(
        "--tau",
        type=int,
        default=0,
        metavar="N",
        help="the band width; in the paper's programs only 0 (default) certifies, and above it the "
        "value can be below the true constant; bound --method pairwise certifies at any",
    )


def _add_method_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("method").add_argument
    add(
        "--method",
        default="chordal",
        metavar="M",
        help="chordal (default), lipsdp, layer, fast, cp or naive; pairwise, for a tighter bound "
        "with --tau; channel, for large "
        "convolutional networks; or exact, for the uncertified true constant "
        "of a piecewise-linear network with one or two inputs",
    )
    _add_tau(add)
    add(
        "--solver",
        default="native",
        metavar="S",
        help="ours: interior, low-rank, or native (default), which chooses between them, "
        "and cold, which is interior with no start from low-rank; "
        "general ones: clarabel, scs, sdpa, cvxopt or mosek",
    )
    add(
        "--tolerance",
        type=float,
        metavar="T",
        help="relative duality gap (1e-6; 1e-3 with convolutions, pooling or branches)",
    )
    add("--time-limit", type=float, metavar="S", help="stop after S seconds with the best answer")
    add(
        "--gap",
        type=float,
        metavar="G",
        help="split the region, or all inputs, until upper <= (1 + G) * lower",
    )


def _add_robust_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("data", metavar="DATA", help="samples, and labels if any: an .npz, .npy or CSV file")
    add(
        "--labels",
        metavar="NAME",
        help="the labels' column or array: its name, its number from 0, first, last or none",
    )
    add("--radius", type=float, required=True, metavar="R", help="in the input's own units")
    add("--norm", choices=("2", "inf"), default="2", help="of the radius (default: 2)")
    add("--time-limit", type=float, metavar="S", help="stop after S seconds with what is proved")
    add(
        "--last-step",
        choices=("one-solve", "pairs", "anchored"),
        default="anchored",
        help="the dearest step to take (default: anchored)",
    )


def _add_question_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group(
        "the question", "The least L with |C (f(x + D d) - f(x))| <= L |d|."
    ).add_argument
    add("--margin", metavar="I,J", help="output I minus output J, after any output scale")
    add("--output-scale", metavar="X", help="C: a vector, or a matrix from a file")
    add(
        "--input-scale",
        metavar="X",
        help="D: a vector, in which a 0 leaves that input out, or a square matrix from a file",
    )
    add("--input-norm", choices=("2", "inf"), default="2", help="the norm of d (default: 2)")
    add(
        "--from-center",
        action="store_true",
        help="fix x at the region's center, which gives no Lipschitz constant",
    )


def _add_region_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group(
        "a region of inputs", "X is a comma list, a .npy or CSV file, or one number for all inputs."
    ).add_argument
    add("--center", metavar="X", help="the middle of a box or a ball; needs --radius")
    add("--radius", metavar="X", help="half of its width")
    add("--norm", choices=("inf", "2"), help="of the radius: inf (default) for a box, 2 for a ball")
    add("--lower", metavar="X", help="the lowest corner of a box; needs --upper")
    add("--upper", metavar="X", help="its highest corner")
    add("--region", metavar="FILE", help="the input box, or union of boxes, of a VNN-LIB file")


def _with_negatives_attached(argv: Sequence[str]) -> list[str]:
    """Turn `--lower -1,-1` into `--lower=-1,-1`: argparse would take the value for a flag."""
    words: list[str] = []
    for word in argv:
        after_flag = words and re.fullmatch(r"--[a-z-]+", words[-1]) and "--" not in words
        if after_flag and _NEGATIVE.match(word):
            words[-1] += f"={word}"
        else:
            words.append(word)
    return words
