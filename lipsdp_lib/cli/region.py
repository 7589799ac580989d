"""The region of inputs that the flags describe."""

from argparse import Namespace

import numpy as np

from lipsdp_lib.errors import InputError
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
    first, second = (_numbers(flag, text) for flag, text in given.items())
    if "lower" in given:
        return Box(first, second)
    return Ball(first, second) if options.norm == "2" else Box.around(first, second)


def _numbers(flag: str, text: str) -> np.ndarray:
    if text.lower().endswith(".npy"):
        try:
            # A memory map unpickles nothing, and checks the header's shape against the file's size.
            return np.array(np.lib.format.open_memmap(text, mode="r"))
        except OSError as error:
            raise InputError(f"--{flag} {text}: cannot be read: {error.strerror}") from None
        except Exception:  # NumPy's parser of headers raises many kinds
            raise InputError(f"--{flag} {text}: not a complete .npy array of numbers") from None
    try:
        return np.array([float(field) for field in text.strip("[]() ").rstrip(",").split(",")])
    except ValueError:
        raise InputError(
            f"--{flag} {text!r:.60} is not a number, a comma list of numbers or a .npy file"
        ) from None
