"""An axis of open length must be a batch, and several inputs are joined in the file's order."""

import numpy as np
import onnx
import onnxruntime
import pytest
from onnx import TensorProto, helper
from onnx_steps import DENSE, assert_matches, floats, ints, model_of, op

from lipsdp_lib import load

LENGTH = [op("Shape", "x"), op("Gather", ..., ints(0), out="n")]
AS_FLOAT = op("Cast", to=TensorProto.FLOAT)
REVERSED = op("Slice", "x", ints(-1), ints(-99), ints(0), ints(-1))


@pytest.mark.parametrize(
    ("steps", "cause"),
    [
        ([op("ReduceSum", "x", ints(0))], "mixes the samples"),
        ([op("ReduceMean", axes=[0]), op("Sub", "x", ...), DENSE], "mixes the samples"),
        ([op("ReduceMax")], "mixes the samples"),
        ([REVERSED, op("Add", "x", ...)], "mixes the samples"),
        (
            [op("Slice", "x", ints(0), ints(99), ints(0), ints(2)), op("ReduceSum")],
            "along the batch",
        ),
        ([op("Mul", "x", floats(3, 1)), op("ReduceSum")], "broadcasts along the batch"),
        ([op("Pad", "x", ints(2, 0, 0, 0))], "along the batch"),
        ([*LENGTH, AS_FLOAT, op("Mul", "x", ...)], "size of the batch"),
        ([*LENGTH, op("Max", ..., ints(5)), AS_FLOAT, op("Mul", "x", ...)], "size of the batch"),
    ],
)
def test_an_open_axis_that_is_no_batch_is_refused(save, refused, steps, cause):
    refused(save(*steps), cause)
    assert_matches(save(*steps, shape=(1, 3)), (1, 3))


@pytest.mark.parametrize(
    "steps",
    [
        [op("Reshape", "x", ints(1, -1)), DENSE],
        [op("Transpose", out="t"), op("Relu"), op("Add", "t", ...), op("Transpose"), DENSE],
        [*LENGTH, op("Concat", "n", ints(-1, 1), axis=0), op("Reshape", "x", ...)],
        [op("Shape", "x"), op("Gather", ..., ints(1)), AS_FLOAT, op("Div", "x", ...)],
        [op("Shape", "x"), op("Expand", floats(3), ...), op("Concat", "x", ..., axis=1)],
        [DENSE, op("Gather", ..., np.array(0))],
        [op("Unsqueeze", "x", ints(1)), op("Shape"), op("Reshape", "x", ...)],
    ],
)
def test_a_batch_that_is_only_carried_along_is_read(save, steps):
    assert assert_matches(save(*steps), ("N", 3)).input_shape == (3,)


@pytest.mark.parametrize("batch", ["N", 1, 4])
def test_several_inputs_are_joined_in_the_order_of_the_file(tmp_path, batch):
    steps = [op("Flatten", "a"), op("Concat", ..., "x", axis=1), op("MatMul", ..., floats(7, 2))]
    model = model_of([*steps, op("Tanh")], (batch, 3))
    model.graph.input.append(helper.make_tensor_value_info("a", TensorProto.FLOAT, (batch, 2, 2)))
    onnx.save(model, path := tmp_path / "net.onnx")
    network, rows = load(path), 4 if batch == "N" else batch
    x, a = floats(rows, 3), floats(rows, 2, 2)
    (expected,) = onnxruntime.InferenceSession(path).run(None, {"x": x, "a": a})
    np.testing.assert_allclose(network(np.c_[x, a.reshape(rows, -1)]), expected, atol=1e-5)
    assert any("x of shape (3,), a of shape (2, 2)" in note for note in network.notes)


def test_a_repeated_opset_is_read_where_it_leaves_one_meaning(tmp_path, refused):
    def saved(*steps):
        model = model_of(steps, (1, 3, 3))
        model.opset_import.append(helper.make_opsetid("", 11))
        onnx.save(model, tmp_path / "net.onnx")
        return tmp_path / "net.onnx"

    assert_matches(saved(op("MatMul", ..., floats(3, 3)), op("Relu")), (1, 3, 3))
    refused(saved(op("Softmax")), "means different things at the file's opsets [11, 17]")
