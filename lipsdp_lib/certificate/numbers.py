"""Numbers as text with no loss: C99 hexadecimal floats whose exponent may leave the float range."""

import math
import re

from lipsdp_lib._util.scaled import Scaled
from lipsdp_lib.errors import InputError

MAX_EXPONENT = 2**22  # about 10**(±1,260,000); a file cannot ask for numbers of unbounded size
_HEXADECIMAL = re.compile(r"(-?0x[01](?:\.[0-9a-f]{1,13})?)p([+-][0-9]{1,7})")


def encode(number: float | Scaled) -> str:
    """Write 0.75 · 2**2001 as `0x1.8p+2000`."""
    scaled = number if isinstance(number, Scaled) else Scaled(float(number))
    if not math.isfinite(scaled.mantissa):
        raise ValueError(f"{scaled.mantissa} has no exact form")
    if scaled.mantissa == 0:
        return "0x0p+0"
    fraction, exponent = math.frexp(scaled.mantissa)
    digits = (2 * fraction).hex().partition("p")[0].rstrip("0").rstrip(".")
    return f"{digits}p{exponent - 1 + int(scaled.exponent):+d}"


def decode(text: object) -> Scaled:
    """Read what `encode` wrote. The mantissa keeps its sign, for the caller to judge."""
    match = _HEXADECIMAL.fullmatch(text) if isinstance(text, str) else None
    if match is None or abs(int(match[2])) > MAX_EXPONENT:
        raise InputError(f"{text!r:.40} is not an exact number such as '0x1.8p+3'")
    return Scaled(float.fromhex(match[1]), int(match[2]))


def decode_float(text: object) -> float:
    """Read a number that must be a float exactly."""
    number = decode(text)
    size = Scaled(abs(number.mantissa), number.exponent)
    if size.float_above() != size.float_below():
        raise InputError(f"{text!r} is outside the float range")
    return math.ldexp(number.mantissa, number.exponent)
