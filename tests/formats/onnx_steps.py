"""ONNX graphs written as a list of steps, and their comparison with ONNX Runtime."""

import numpy as np
import onnx
import onnxruntime
from onnx import TensorProto, helper, numpy_helper

from lipsdp_lib.formats import load

RANDOM = np.random.default_rng(0)
onnxruntime.set_default_logger_severity(3)


def floats(*shape):
    return RANDOM.normal(size=shape).astype(np.float32)


def positive(*shape):
    return np.abs(floats(*shape)) + np.float32(0.5)


def ints(*values):
    return np.array(values, np.int64)


def op(kind, *inputs, out=None, **attributes):
    """A node. An input is a name, a constant, or `...` for the output of the node before."""
    return kind, inputs or (...,) * (kind != "Constant"), out, attributes


def erf_gelu(rate=2**0.5, offset=1.0):
    gate = [op("Div", "x", rate), op("Erf"), op("Add", ..., offset)]
    return [*gate, op("Mul", "x", ...), op("Mul", ..., 0.5), DENSE]


def model_of(steps, shape, opset=17, outputs=None, dtype=TensorProto.FLOAT):
    nodes, constants, last = [], [], "x"

    def name_of(item):
        if item is ... or isinstance(item, str):
            return last if item is ... else item
        value = np.float32(item) if isinstance(item, float) else item
        constants.append(numpy_helper.from_array(np.asarray(value), f"c{len(constants)}"))
        return constants[-1].name

    for k, (kind, inputs, out, attributes) in enumerate(steps):
        names = [name_of(item) for item in inputs]
        nodes.append(helper.make_node(kind, names, [last := out or f"t{k}"], **attributes))
    graph = helper.make_graph(
        nodes,
        "test",
        [helper.make_tensor_value_info("x", dtype, shape)],
        [helper.make_tensor_value_info(name, dtype, None) for name in outputs or [last]],
        constants,
    )
    return helper.make_model(graph, opset_imports=[helper.make_opsetid("", opset)], ir_version=9)


def runtime_outputs(model, inputs, head=0):
    options = onnxruntime.SessionOptions()
    options.graph_optimization_level = onnxruntime.GraphOptimizationLevel.ORT_DISABLE_ALL
    options.intra_op_num_threads = 1
    source = model.SerializeToString() if isinstance(model, onnx.ModelProto) else str(model)
    session = onnxruntime.InferenceSession(source, options)
    name = session.get_inputs()[0].name
    return np.array([session.run(None, {name: x})[head].ravel() for x in inputs])


def assert_matches(path, shape, reference=None, **options):
    # A generator of its own, so that the inputs do not depend on which tests ran before.
    sizes = 12, *(1 if size == "N" else size for size in shape)
    x = 2 * np.random.default_rng(1).normal(size=sizes).astype(np.float32)
    network = load(path, **options)
    expected = runtime_outputs(reference or path, x)
    np.testing.assert_allclose(network(x.reshape(12, -1)), expected, rtol=2e-4, atol=2e-5)
    if network.as_kernels is not None:
        rows = x.reshape(12, -1)
        np.testing.assert_allclose(network.as_kernels(rows), network(rows), rtol=1e-9, atol=1e-9)
    return network


DENSE = op("Gemm", ..., floats(3, 3), floats(3))
STATISTICS = floats(3), floats(3), floats(3), positive(3)
V = floats(3)
