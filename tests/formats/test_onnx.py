"""Graphs written here, each compared with ONNX Runtime."""

import gzip
import itertools
import warnings

import numpy as np
import onnx
import onnxruntime
import pytest
from onnx import TensorProto, helper, numpy_helper

from lipsdp_lib import cli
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


@pytest.fixture
def save(tmp_path):
    def write(*steps, shape=("N", 3), **settings):
        onnx.save(model_of(steps, shape, **settings), tmp_path / "net.onnx")
        return tmp_path / "net.onnx"

    return write


def assert_matches(path, shape, reference=None, **options):
    x = 2 * floats(12, *(1 if size == "N" else size for size in shape))
    network = load(path, **options)
    expected = runtime_outputs(reference or path, x)
    np.testing.assert_allclose(network(x.reshape(12, -1)), expected, rtol=2e-4, atol=2e-5)
    return network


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


DENSE = op("Gemm", ..., floats(3, 3), floats(3))
STATISTICS = floats(3), floats(3), floats(3), positive(3)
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


V = floats(3)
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


def erf_gelu(rate=2**0.5, offset=1.0):
    gate = [op("Div", "x", rate), op("Erf"), op("Add", ..., offset)]
    return [*gate, op("Mul", "x", ...), op("Mul", ..., 0.5), DENSE]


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


def test_a_scaler_and_a_label_as_scikit_learn_exports_them(tmp_path, refused):
    scaler = op("Scaler", domain="ai.onnx.ml", offset=[1.0, -2.0, 0.5], scale=[0.3, 2.0, -1.0])
    steps = scaler, DENSE, op("Tanh", out="scores"), op("ArgMax", axis=1, out="label")
    model = model_of(steps, ("N", 3), outputs=["scores", "label"])
    model.graph.output[1].type.tensor_type.elem_type = TensorProto.INT64
    model.opset_import.append(helper.make_opsetid("ai.onnx.ml", 1))
    onnx.save(model, path := tmp_path / "net.onnx")
    assert_matches(path, (1, 3))
    refused(path, "ArgMax node 'label': it is discontinuous", head="label")


def test_gemm_adds_a_branch(save):
    assert_matches(save(op("Tanh"), op("Gemm", ..., floats(3, 3), "x", beta=0.5)), (1, 3))


def test_a_network_too_large_is_refused_before_any_matrix_is_built(save, refused, monkeypatch):
    monkeypatch.delattr("lipsdp_lib.formats.signal.stack_up")
    conv = op("Conv", ..., floats(64, 64, 3, 3), pads=[1] * 4)
    # Twice 64² · 9 · 64² entries, of 16 bytes each, and the tensors.
    refused(save(conv, op("Relu"), conv, shape=(1, 64, 64, 64)), "it needs 4,6")


def test_info_shows_the_layers_of_the_file(save, capsys):
    conv = op("Conv", ..., floats(2, 3, 2, 1), floats(2), name="first\n")
    assert cli.main(["info", str(save(conv, op("Relu"), shape=(1, 3, 4, 4)))]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert lines[1:3] == ["layer        Conv  1x2x3x4  first\\n", "layer        Relu  1x2x3x4  t1"]
    assert "parameters   14" in lines


def test_spelled_out_gelu(save):
    network = assert_matches(save(*erf_gelu()), (1, 3))
    assert [phi.name for phi in network.activations] == ["gelu", "none"]


@pytest.mark.parametrize(
    ("steps", "cause"),
    [
        ([op("Mul", "x", "x")], "Mul node 't0': a product of two signals"),
        ([op("Tanh"), op("Mul", ..., "x")], "product of two signals"),
        ([DENSE, op("Sigmoid"), op("Mul", ..., "x")], "product of two signals"),
        ([op("Transpose"), op("MatMul", "x", ...)], "MatMul node 't1': a product of two signals"),
        ([op("Abs"), op("Add", ..., 2.0), op("Div", "x", ...)], "product of two signals"),
        ([op("HardSigmoid"), op("Mul", "x", ...)], "product of two signals"),
        ([op("LayerNormalization", ..., V)], "LayerNormalization node 't0': it divides by"),
        ([op("ThresholdedRelu")], "discontinuous"),
        ([op("Shrink")], "discontinuous"),
        ([op("Softmax"), op("Add", ..., "x")], "only as a last step"),
        ([op("Slice", ..., ints(1), ints(1), ints(1))], "Slice node 't0': its result is empty"),
        (erf_gelu(rate=1.4), "Erf node"),
        (erf_gelu(offset=1.1), "Erf node"),
        ([op("Sin")], "Sin node 't0': this operator is not supported"),
        ([op("Relu", domain="custom")], "custom.Relu"),
        ([op("Relu", slope=0.1)], "attribute slope"),
        ([op("Gelu")], "opset 17 has no such operator"),
        ([op("Div", 1.0, ...)], "not affine"),
        ([op("Div", ..., 0.0)], "divides by zero"),
        ([op("Gemm", floats(1, 3), floats(3, 3), ...)], "input 3 must be a constant"),
        ([op("PRelu", floats(1, 3), ...)], "input 2 must be a constant"),
        ([op("Cast", to=TensorProto.INT32)], "not continuous"),
        ([op("Dropout", ..., 0.5, np.array(True))], "training mode"),
        ([op("BatchNormalization", ..., *STATISTICS, training_mode=1)], "training mode"),
        ([op("Max", ..., V)], "differ between neurons"),
        ([op("Add", ..., floats(2, 3))], "does not fit"),
        ([op("MatMul", ..., floats(4, 2))], "shapes do not chain"),
        ([op("MatMul", ..., floats(2, 3, 2))], "not one matrix"),
        ([op("Reshape", ..., ints(2, 2))], "shapes do not chain"),
        ([op("MatMul", ..., V[:, None] * np.inf)], "NaN or infinity"),
        ([op("RandomNormalLike", V), op("Add", "x", ...)], "RandomNormalLike"),
        ([op("Relu", "later"), op("Relu", "x", out="later")], "before anything defines it"),
        ([op("Relu", out="t"), op("Tanh", out="t")], "defined twice"),
        ([op("Relu", V)], "does not depend on any input"),
        ([op("ConstantOfShape", ints(10**6, 10**6)), op("MatMul", "x", ...)], "limit"),
        ([op("Add", floats(20000, 1), floats(20000)), op("MatMul", "x", ...)], "limit"),
    ],
)
def test_refusals(save, refused, steps, cause):
    refused(save(*steps), cause)


def test_inputs_that_cannot_be_followed(save, refused):
    refused(save(DENSE, shape=("N", "T", 3)), "no fixed shape")
    refused(save(DENSE, shape=None), "no fixed shape")
    refused(save(op("GlobalAveragePool"), shape=(1, 3, "N")), "no fixed size")
    refused(save(DENSE, dtype=TensorProto.INT64), "not a tensor of floats")
    refused(save(DENSE, opset=999), "too new")
    refused(save(op("Dropout"), opset=6), "training mode")


@pytest.mark.parametrize("dtype", [TensorProto.FLOAT16, TensorProto.BFLOAT16, TensorProto.DOUBLE])
def test_other_precisions_are_read_exactly(save, dtype):
    weight, bias = (
        a.astype(helper.tensor_dtype_to_np_dtype(dtype)) for a in (floats(3, 2), floats(2))
    )
    network = load(save(op("Gemm", ..., weight, bias), dtype=dtype))
    np.testing.assert_array_equal(network.weights[0], weight.T.astype(float))
    np.testing.assert_array_equal(network.biases[0], bias.astype(float))


def test_gzip_and_cuts(save, refused):
    path = save(DENSE, op("Relu"), DENSE)
    data, packed = path.read_bytes(), path.with_name("net.onnx.gz")
    packed.write_bytes(gzip.compress(data))
    assert_matches(packed, (1, 3), path)
    for length in range(1, len(data), 7):
        path.write_bytes(data[:length])
        refused(path, "cut short")


def test_external_data(tmp_path, refused):
    (folder := tmp_path / "model").mkdir()
    path, data = folder / "net.onnx", folder / "net.data"
    model = model_of([DENSE, op("Relu"), op("MatMul", ..., floats(3, 2))], (1, 3))
    onnx.save(model, path, save_as_external_data=True, location=data.name, size_threshold=0)
    assert_matches(path, (1, 3))

    (outside := tmp_path / "outside.data").write_bytes(data.read_bytes())
    data.write_bytes(data.read_bytes()[:-1])
    refused(path, "net.data is cut short")
    data.write_bytes(b"version https://git-lfs.github.com/spec/v1\n" * 3)
    refused(path, "net.data is a Git LFS pointer")
    data.unlink()
    refused(path, "net.data is missing")
    data.symlink_to(outside)
    refused(path, "outside the model's folder")
    for location in ("../outside.data", str(outside)):
        model.graph.initializer[0].external_data[0].value = location
        path.write_bytes(model.SerializeToString())
        refused(path, "outside the model's folder")


@pytest.mark.parametrize("opset", [9, 14, 20])
@pytest.mark.parametrize("folding", [False, True])
def test_what_torch_exports(tmp_path, torch, opset, folding):
    nn = torch.nn
    kinds = [nn.GELU(), nn.GELU("tanh"), nn.SiLU(), nn.PReLU(4), nn.Hardtanh(), nn.BatchNorm1d(4)]
    layers = [item for kind in kinds for item in (kind, nn.Linear(4, 4))]
    first = nn.utils.parametrizations.weight_norm(nn.Linear(6, 4))
    model = nn.Sequential(nn.Flatten(), first, *layers).eval()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        settings = {"opset_version": opset, "do_constant_folding": folding, "dynamo": False}
        torch.onnx.export(model, (torch.zeros(1, 2, 3),), tmp_path / "net.onnx", **settings)
    network = assert_matches(tmp_path / "net.onnx", (1, 2, 3))
    names = [phi.name for phi in network.activations if phi.name != "none"]
    assert names == ["gelu", "gelu_tanh", "silu", "prelu", "clip"]


@pytest.mark.parametrize(
    ("name", "shape", "widths"),
    [
        ("networks/conv_mnist_avgpool.onnx", (1, 1, 28, 28), [23328]),
        ("networks/conv_cifar_deep_kw.onnx", (1, 3, 32, 32), [2048, 2048, 2048, 512, 100]),
        ("networks/conv_cifar_resnet_2b.onnx", (1, 3, 32, 32), [2048, 2048, 1024, 2048, 1024, 100]),
        ("cases/maxpool.onnx", (1, 1, 8, 8), [128, 128, 64]),
    ],
)
def test_public_convolutional_files(shared_dir, name, shape, widths):
    network = assert_matches(shared_dir / name, shape)
    layers = zip(network.sizes[1:], network.activations, strict=True)
    assert [size for size, phi in layers if phi.name != "none"] == widths


def test_public_file_with_external_data_and_a_computed_weight(shared_dir):
    assert_matches(shared_dir / "networks/mlp_L3_W16.onnx", (1, 1, 28, 28))
