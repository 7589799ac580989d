"""Each operator, against ONNX Runtime."""

import itertools

import numpy as np
import pytest
from onnx import numpy_helper
from onnx_steps import (
    DENSE,
    STATISTICS,
    V,
    assert_matches,
    floats,
    ints,
    model_of,
    op,
    positive,
    runtime_outputs,
)

from lipsdp_lib.formats import load


@pytest.mark.parametrize(
    ("on_left", "trans_a", "trans_b"), list(itertools.product([0, 1], repeat=3))
)
@pytest.mark.parametrize("bias", [None, (), (1, 1), "vector"])
def test_gemm(save, on_left, trans_a, trans_b, bias):
    a, b = ((4, 3), (3, 1)) if on_left else ((1, 3), (3, 4))
    a, b = a[::-1] if trans_a else a, b[::-1] if trans_b else b
    operands = [floats(*a), ...] if on_left else [..., floats(*b)]
    if bias is not None:
        operands.append(floats(*(((4, 1) if on_left else (4,)) if bias == "vector" else bias)))
    gemm = op("Gemm", *operands, alpha=0.7, beta=-1.3, transA=trans_a, transB=trans_b)
    shape = b if on_left else a
    assert assert_matches(save(gemm, op("Tanh"), shape=shape), shape).sizes == (3, 4)


@pytest.mark.parametrize(
    ("left", "right"),
    [
        ((3,), (3, 3)),
        ((1, 1, 3), (3, 4)),
        ((1, 3), (3, 1)),
        ((3,), (3,)),
        ((1, 3), (3,)),
        ((3,), (1, 3, 4)),
        ((1, 3), (1, 1, 3, 3)),
    ],
)
@pytest.mark.parametrize("mirrored", [False, True])
def test_matmul_on_either_side(save, left, right, mirrored):
    constant = floats(*right)
    if mirrored:
        left = (*left[:-2], *left[-2:][::-1])
        constant = constant.swapaxes(-1, -2) if constant.ndim > 1 else constant
    operands = (constant, ...) if mirrored else (..., constant)
    result = (constant @ floats(*left) if mirrored else floats(*left) @ constant).shape
    # The result's shape matters to whatever comes next, so it is made to show in the output.
    steps = op("MatMul", *operands), op("Reshape", ..., ints(*[0] * len(result), -1))
    rank = [op("Shape", "t0"), op("Size"), op("Cast", to=1), op("Add", "t1", ...)]
    assert_matches(save(*steps, *rank, shape=left), left)


CHAINS = {
    "add": [op("Add", floats(3), ...), op("Add", ..., floats(1, 1, 3))],
    "sub": [op("Sub", ..., floats(3)), DENSE, op("Sub", floats(3), ...)],
    "mul": [op("Mul", floats(3), ...), DENSE, op("Mul", ..., -0.3), op("Relu"), op("Neg")],
    "div": [DENSE, op("Div", ..., floats(1, 3)), op("Sum", floats(3), ..., floats(3))],
    "two matrices": [DENSE, DENSE, op("Relu"), op("Tanh"), DENSE],
    "batch norm": [DENSE, op("BatchNormalization", ..., *STATISTICS, epsilon=0.1), op("Relu")],
    "no effect": [op("Identity"), op("Dropout"), op("Cast", to=1), DENSE, op("Flatten")],
    "nothing": [op("Identity")],
    "leaky": [op("LeakyRelu"), DENSE, op("LeakyRelu", alpha=-0.4)],
    "prelu": [DENSE, op("PRelu", ..., floats(3)), DENSE, op("PRelu", ..., floats(1))],
    "elu": [op("Elu"), DENSE, op("Elu", alpha=1.7)],
    "selu": [op("Selu"), DENSE, op("Selu", alpha=0.5, gamma=2.0)],
    "smooth": [op("Sigmoid"), DENSE, op("Softplus"), DENSE, op("HardSigmoid", alpha=0.3)],
    "max and min": [op("Max", 0.0, ...), DENSE, op("Min", ..., 0.4), op("Max", ..., -0.2)],
    "silu": [DENSE, op("Sigmoid"), op("Mul", ..., "t0"), DENSE],
    "constant subgraph": [
        op("Constant", value=numpy_helper.from_array(floats(3, 2)), out="k"),
        op("Transpose"),
        op("MatMul", "k", ...),
        op("Div", ..., 1.7),
        op("MatMul", "x", ...),
    ],
}


@pytest.mark.parametrize("name", CHAINS)
@pytest.mark.parametrize("opset", [8, 13, 21])
def test_chains(save, name, opset):
    assert_matches(save(*CHAINS[name], opset=opset), ("N", 3))


@pytest.mark.parametrize(
    ("opset", "step"),
    [
        (7, op("Clip", min=-0.5, max=0.7)),
        (7, op("Clip", max=0.7)),
        (13, op("Clip", ..., -0.5, 0.7)),
        (13, op("Clip", ..., "", 0.7)),
        (13, op("Clip", ..., 0.7)),
        (13, op("Clip", ..., 0.7, 0.1)),
        (20, op("Gelu")),
        (20, op("Gelu", approximate="tanh")),
        (24, op("Swish", alpha=1.7)),
        (13, op("Dropout", ..., 0.5, np.array(False))),
    ],
)
def test_operators_that_changed_between_opsets(save, opset, step):
    assert_matches(save(DENSE, step, opset=opset), ("N", 3))


IMAGE = (1, 3, 2, 3)
LAYOUTS = {
    "channels": (
        15,
        [op("BatchNormalization", ..., *STATISTICS), op("PRelu", ..., floats(3, 1, 1))],
    ),
    "every entry": (
        7,
        [op("BatchNormalization", ..., *(positive(3, 2, 3) for _ in range(4)), spatial=0)],
    ),
    "transposed output": (13, [op("Transpose", perm=[0, 2, 3, 1]), op("PRelu", ..., floats(3))]),
    "channels last": (
        13,
        [
            op("Transpose", perm=[0, 2, 3, 1]),
            op("Flatten", axis=-3),
            op("MatMul", ..., floats(18, 2)),
        ],
    ),
    "reshape": (13, [op("Reshape", ..., ints(0, -1, 2)), op("Mul", ..., floats(2))]),
    "reshape by shape": (
        15,
        [
            op("Shape", end=1),
            op("Concat", ..., ints(-1), axis=0),
            op("Reshape", "x", ...),
            op("MatMul", ..., floats(18, 2)),
        ],
    ),
    "squeeze 11": (
        11,
        [op("Unsqueeze", axes=[-1, 1]), op("Squeeze", axes=[5]), op("Add", ..., floats(3))],
    ),
    "squeeze 13": (
        13,
        [op("Squeeze"), op("Unsqueeze", ..., ints(3)), op("Add", ..., floats(3, 1))],
    ),
    "conv": (
        13,
        [
            op("Conv", ..., floats(4, 3, 2, 3), floats(4), strides=[2, 2]),
            op("Relu"),
            op("Conv", ..., floats(2, 4, 1, 1), auto_pad="SAME_UPPER"),
        ],
    ),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_tensors_of_higher_rank(save, name):
    opset, steps = LAYOUTS[name]
    assert_matches(save(*steps, shape=IMAGE, opset=opset), IMAGE)


# ONNX Runtime starts at opset 7, so each old form is paired with what the specification makes it.
OLD_FORMS = {
    "axis": (6, op("Sub", ..., V, broadcast=1, axis=1), op("Sub", ..., V[:, None, None])),
    "suffix": (6, op("Mul", ..., V, broadcast=1), op("Mul", ..., V)),
    "reshape": (4, op("Reshape", shape=[0, -1]), op("Flatten")),
    "selu": (1, op("Selu"), op("Selu", alpha=1.6732, gamma=1.0507)),
    "clip": (1, op("Clip", min=0.1), op("Clip", ..., 0.1)),
    "dropout": (6, op("Dropout", is_test=1), op("Identity")),
    "cast": (1, op("Cast", to="FLOAT"), op("Identity")),
    "batch norm": (
        6,
        op("BatchNormalization", ..., *STATISTICS, is_test=1),
        op("BatchNormalization", ..., *STATISTICS),
    ),
}


@pytest.mark.parametrize("name", OLD_FORMS)
def test_opsets_before_7(save, name):
    opset, old, new = OLD_FORMS[name]
    assert_matches(save(old, shape=IMAGE, opset=opset), IMAGE, model_of([new], IMAGE))


def test_old_prelu_has_a_slope_for_each_channel(save, refused):
    new = model_of([op("PRelu", ..., V[:, None])], (1, 3, 2))
    assert_matches(save(op("PRelu", ..., V), shape=(1, 3, 2), opset=6), (1, 3, 2), new)
    refused(save(op("PRelu", ..., V), shape=(1, 3, 3), opset=6), "which axis")


def test_old_broadcasting_between_constants(save):
    square, product = floats(3, 3), op("MatMul", "x", ...)
    old = save(op("Mul", square, V, broadcast=1, axis=0), product, opset=6)
    assert_matches(old, ("N", 3), model_of([op("Mul", square, V[:, None]), product], ("N", 3)))


def test_gemm_on_matlabs_four_axes(save):
    path = save(DENSE, shape=(1, 1, 1, 3), opset=6)
    assert_matches(path, (1, 3), model_of([DENSE], (1, 3)))


def test_a_fixed_batch_size(save, refused):
    path = save(op("Mul", ..., V), op("Reshape", ..., ints(5, -1)), DENSE, op("Relu"), shape=(5, 3))
    x = floats(5, 3)
    np.testing.assert_allclose(load(path)(x).ravel(), runtime_outputs(path, [x])[0], atol=1e-5)
    refused(save(op("Add", ..., floats(5, 3)), DENSE, shape=(5, 3)), "differently")
    refused(save(op("Transpose"), DENSE, shape=(3, 3)), "mixes the samples")


def test_softmax_gives_the_logits(save, refused):
    network = assert_matches(save(DENSE, op("Softmax")), (1, 3), model_of([DENSE], (1, 3)))
    assert "logits" in network.notes[0]
    refused(save(op("Softmax"), DENSE), "only as a last step")


def test_two_heads(save, refused):
    value = op("MatMul", "t1", floats(3, 1), out="value")
    path = save(DENSE, op("Relu"), op("Tanh", out="action"), value, outputs=["action", "value"])
    refused(path, "--head from action, value")
    refused(path, "not among the outputs", head="critic")
    network = assert_matches(path, (1, 3), head="action")
    assert [note.split(": ")[1] for note in network.notes[:3]] == ["value", "1 MatMul", "c2"]
    assert load(path, head="value").sizes == (3, 3, 1)
    refused(path, "contradicts", head="value", activation="tanh")


def test_gemm_adds_a_branch(save):
    assert_matches(save(op("Tanh"), op("Gemm", ..., floats(3, 3), "x", beta=0.5)), (1, 3))
