import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from lipsdp_lib._util.scaled import Scaled


@pytest.mark.parametrize("seed", range(20))
def test_every_rounding_goes_to_the_safe_side(seed):
    rng = np.random.default_rng(seed)
    number = Scaled(rng.random(), int(rng.choice([-3000, -1060, -7, 0, 11, 1020, 3000])))
    exact = number.fraction()
    assert number.float_below() <= exact <= number.float_above()
    assert exact <= number.sqrt_above().fraction() ** 2 <= exact * Fraction(1 + 1e-15)
    below, above = (Fraction(Decimal(number.text(upward=up))) for up in (False, True))
    assert below <= exact <= above <= below * Fraction(10002, 10000)


def test_text_and_logarithm():
    assert Scaled(3.2109922e10).text() == "3.2110e10"
    assert Scaled(12.031086).text() == "12.032"
    assert Scaled(99999.5).text() == "1.0000e5"
    assert Scaled(0.0).text() == "0"
    assert Scaled(1.0, 5000).log10() == pytest.approx(math.log10(2**5000))
