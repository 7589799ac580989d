"""Activations that an exporter spells out in several nodes."""

import pytest
from onnx_steps import DENSE, assert_matches, erf_gelu, op


def switched_softplus(threshold=20.0, divisor=0.5):
    smooth = [op("Mul", "x", 0.5), op("Softplus"), op("Div", ..., divisor)]
    return [*smooth, op("Greater", "t0", threshold), op("Where", ..., "x", "t2"), DENSE]


def test_softplus_as_torch_spells_it(save, refused):
    assert str(assert_matches(save(*switched_softplus()), (1, 3)).activations[0]) == "softplus:0.5"
    refused(save(*switched_softplus(threshold=1.0)), "Greater")
    refused(save(*switched_softplus(divisor=2.0)), "Greater")


RELU6 = op("Add", "x", 3.0), op("Clip", ..., 0.0, 6.0)
SPELLINGS = [
    ("softsign", [op("Abs"), op("Add", 1.0, ...), op("Div", "x", ...)]),
    ("mish", [op("Softplus"), op("Tanh"), op("Mul", ..., "x")]),
    ("hardswish", [op("HardSigmoid", alpha=1 / 6), op("Mul", "x", ...)]),
    ("hardswish", [*RELU6, op("Div", ..., 6.0), op("Mul", "x", ...)]),
    ("hardswish", [*RELU6, op("Mul", "x", ...), op("Div", ..., 6.0)]),
    ("softplus", [op("Sigmoid"), op("Log")]),
    ("clip", [op("LessOrEqual", "x", 0.3), op("Where", ..., 0.3, "x")]),
    (
        "clip",
        [
            *(op("Abs"), op("Greater", ..., 0.4), op("Sign", "x"), op("Mul", ..., 0.4)),
            *(op("Sub", "x", ...), op("Mul", "x", 0.0), op("Where", "t1", "t4", "t5")),
        ],
    ),
]


@pytest.mark.parametrize(("name", "steps"), SPELLINGS)
def test_fixed_spellings(save, name, steps):
    assert assert_matches(save(*steps), (1, 3)).activations[0].name == name


def test_a_spelling_with_other_numbers_is_refused(save, refused):
    refused(save(op("LessOrEqual", "x", 0.3), op("Where", ..., 0.0, "x")), "LessOrEqual")
    halves = [op("Greater", "x", -1.0), op("Sub", "x", -1.0), op("Where", "t0", ..., 0.0)]
    halves += [op("Less", "x", 1.0), op("Add", "x", -1.0), op("Where", "t3", ..., 0.0)]
    refused(save(*halves, op("Add", "t2", ...)), "discontinuous")
    refused(save(op("Shrink", lambd=-1.0, bias=-1.0)), "discontinuous")


def test_spelled_out_gelu(save):
    network = assert_matches(save(*erf_gelu()), (1, 3))
    assert [phi.name for phi in network.activations] == ["gelu", "none"]
