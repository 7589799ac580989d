"""The region of inputs that the flags describe."""

from argparse import Namespace

from lipsdp_lib.errors import InputError
from lipsdp_lib.formats.numbers import read_numbers
from lipsdp_lib.formats.vnnlib import load_region
from lipsdp_lib.regions import Ball, Box, Region

FLAGS = ("center", "radius", "lower", "upper", "region")
_WAYS = "--center and --radius, or --lower and --upper, or --region"


def read_region(options: Namespace) -> Region | None:
    given = {flag: text for flag in FLAGS if (text := getattr(options, flag)) is not None}
    if options.norm is not None and tuple(given) != FLAGS[:2]:
        raise InputError("--norm goes with --center and --radius")
    if not given:
        return None
    if tuple(given) == ("region",):
        return load_region(options.region)
    if tuple(given) not in (FLAGS[:2], FLAGS[2:4]):
        raise InputError(f"a region needs either {_WAYS}")
    first, second = (
        read_numbers(text, f"--{flag}", options.header) for flag, text in given.items()
    )
    if "lower" in given:
        return Box(first, second)
    return Ball(first, second) if options.norm == "2" else Box.around(first, second)
