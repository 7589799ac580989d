"""A number with an exponent of its own, for bounds beyond the float range."""

from __future__ import annotations

import decimal
import math
import sys
from dataclasses import dataclass
from fractions import Fraction


@dataclass(frozen=True)
class Scaled:
    """The exact, nonnegative number `mantissa * 2**exponent`."""

    mantissa: float
    exponent: int = 0

    @classmethod
    def roughly(cls, log10: float) -> str:
        """The text of a number in progress, from its logarithm."""
        if not math.isfinite(log10):
            return f"{10**log10:g}"
        whole, part = divmod(log10 * math.log2(10), 1)
        return cls(2**part, int(whole)).text()

    def __repr__(self) -> str:
        if not math.isfinite(self.mantissa):
            return f"<Scaled {self.mantissa}>"
        return f"<Scaled about {self.text(digits=8)}>"

    def fraction(self) -> Fraction:
        return Fraction(self.mantissa) * Fraction(2) ** int(self.exponent)

    def log10(self) -> float:
        if self.mantissa == 0:
            return -math.inf
        return math.log10(self.mantissa) + self.exponent * math.log10(2)

    def log2(self) -> float:
        return math.log2(self.mantissa) + self.exponent if self.mantissa else -math.inf

    def float_above(self) -> float:
        """The least float that is no smaller; infinity beyond the float range."""
        try:
            nearest = math.ldexp(self.mantissa, int(self.exponent))
        except OverflowError:
            return math.inf
        return nearest if nearest >= self.fraction() else math.nextafter(nearest, math.inf)

    def float_below(self) -> float:
        """The greatest float that is no larger."""
        above = self.float_above()
        if above == math.inf:
            return sys.float_info.max
        return above if above == self.fraction() else math.nextafter(above, 0)

    def sqrt_above(self) -> Scaled:
        """The square root, rounded upward."""
        mantissa, exponent = math.frexp(self.mantissa)
        half, odd = divmod(exponent + int(self.exponent), 2)
        square = math.ldexp(mantissa, odd)
        root = math.sqrt(square)
        (a, b), (c, d) = root.as_integer_ratio(), square.as_integer_ratio()
        if a * a * d < c * b * b:  # a Fraction is slow, and this runs once for each box
            root = math.nextafter(root, math.inf)
        return Scaled(root, half)

    def text(self, digits: int = 5, *, upward: bool = True) -> str:
        """Decimal digits, rounded so that a printed bound is still a bound: `3.2110e10`."""
        exact = self.fraction()
        if exact == 0:
            return "0"
        rounding = decimal.ROUND_CEILING if upward else decimal.ROUND_FLOOR
        context = decimal.Context(digits, rounding, decimal.MIN_EMIN, decimal.MAX_EMAX)
        rounded = context.divide(exact.numerator, exact.denominator)
        if -4 <= rounded.adjusted() < digits:
            return f"{rounded:.{digits - 1 - rounded.adjusted()}f}"
        return f"{rounded:.{digits - 1}e}".replace("e+", "e")
