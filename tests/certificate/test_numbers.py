import pytest

from lipsdp_lib import InputError
from lipsdp_lib._util.scaled import Scaled
from lipsdp_lib.certificate.numbers import decode, decode_float, encode


@pytest.mark.parametrize("number", [0.0, 1.0, -0.1, 5e-324, 1.7976931348623157e308, 1 / 3])
def test_floats_round_trip_in_the_standard_notation(number):
    assert decode_float(encode(number)) == float.fromhex(encode(number)) == number


@pytest.mark.parametrize("exponent", [-100_000, 2001])
def test_exponents_beyond_the_float_range(exponent):
    number = Scaled(0.75, exponent)
    assert encode(number) == f"0x1.8p{exponent - 1:+d}"
    assert decode(encode(number)).fraction() == number.fraction()
    with pytest.raises(InputError, match="outside the float range"):
        decode_float(encode(number))


@pytest.mark.parametrize(
    "text", [1.5, None, "1.5", "nan", "0x1p+9999999", "0x1p+1\n", "0x1.00000000000001p+0"]
)
def test_anything_else_is_refused(text):
    with pytest.raises(InputError, match="not an exact number"):
        decode(text)
