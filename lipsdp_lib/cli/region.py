"""The box of inputs that the flags describe."""

from argparse import Namespace

import numpy as np

from lipsdp_lib.errors import InputError
from lipsdp_lib.regions import Box

FLAGS = ("center", "radius", "lower", "upper")


def read_region(options: Namespace) -> Box | None:
    given = {flag: text for flag in FLAGS if (text := getattr(options, flag)) is not None}
    if not given:
        if options.gap is not None:
            raise InputError(
                "--gap needs a box: give --center and --radius, or --lower and --upper"
            )
        return None
    if tuple(given) not in (FLAGS[:2], FLAGS[2:]):
        raise InputError("a box needs either --center and --radius, or --lower and --upper")
    first, second = (_numbers(flag, text) for flag, text in given.items())
    return Box.around(first, second) if "center" in given else Box(first, second)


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
