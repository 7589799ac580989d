"""Seeded random graphs of convolutions, pooling and branches, against ONNX Runtime.

Set LIPSDP_GRAPHS to run more of them than the default.
"""

import os

import numpy as np
import onnx
import onnxruntime
import pytest
from onnx import TensorProto, helper, numpy_helper

from lipsdp_lib import Box, InputError, estimate, save_certificate, verify
from lipsdp_lib.formats import load

GRAPHS = int(os.environ.get("LIPSDP_GRAPHS", 200))
STEP = 2.0**-9  # of the finite differences, which ONNX Runtime takes in single precision
ACTIVATIONS = "Relu Relu Tanh Sigmoid LeakyRelu Elu Celu Softsign Mish HardSwish Abs Shrink"
onnxruntime.set_default_logger_severity(4)


def session(model):
    options = onnxruntime.SessionOptions()
    options.graph_optimization_level = onnxruntime.GraphOptimizationLevel.ORT_DISABLE_ALL
    options.intra_op_num_threads = 1
    options.enable_mem_reuse = (
        False  # it would trust shapes that ceil_mode misleads before opset 22
    )
    return onnxruntime.InferenceSession(model.SerializeToString(), options)


class RandomGraph:
    """Grows node by node. Every shape comes from ONNX Runtime, and none from the reader."""

    def __init__(self, seed):
        self.rng = rng = np.random.default_rng(seed)
        self.opset = self.pick(10, 11, 13, 18, 19, 22)
        space = rng.integers(3, 7, self.pick(1, 2, 2, 3)).tolist()
        self.shapes = {"x": (self.pick(1, 1, 2), self.pick(1, 2, 4), *space)}
        self.nodes, self.constants = [], []
        moves = [self.conv, self.pool, self.join, self.activation] * 2
        moves += [self.pad, self.norm, self.transpose, self.cut, self.reduce, self.matmul]
        self.output = "x"
        for _ in range(rng.integers(2, 9)):
            source = self.pick(self.output, self.output, self.pick(*self.shapes))
            self.output = self.pick(*moves)(source, self.shapes[source])
            if self.output == source or rng.random() < 0.2:
                self.output = self.join(self.output, self.shapes[self.output])

    def pick(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def floats(self, *shape):
        return (self.rng.normal(size=shape) / np.sqrt(np.prod(shape[1:]))).astype("f4")

    def model(self, output):
        graph = helper.make_graph(
            self.nodes,
            "random",
            [helper.make_tensor_value_info("x", TensorProto.FLOAT, self.shapes["x"])],
            [helper.make_tensor_value_info(output, TensorProto.FLOAT, None)],
            self.constants,
        )
        opsets = [helper.make_opsetid("", self.opset)]
        return helper.make_model(graph, opset_imports=opsets, ir_version=9)

    def add(self, kind, *inputs, outputs=1, **settings):
        """Add a node if ONNX Runtime accepts it. A setting is an input where the opset says so."""
        if not onnx.defs.has(kind, self.opset):
            return inputs[0]
        schema, inputs = onnx.defs.get_schema(kind, self.opset), list(inputs)
        for place, formal in enumerate(schema.inputs):
            if formal.name in settings:
                inputs += [""] * (place - len(inputs)) + [np.array(settings.pop(formal.name))]
        for k, value in enumerate(inputs):
            if not isinstance(value, str):
                inputs[k] = f"c{len(self.constants)}"
                self.constants.append(numpy_helper.from_array(value, inputs[k]))
        names = [f"t{len(self.nodes)}_{k}" for k in range(outputs)]
        known = {key: value for key, value in settings.items() if key in schema.attributes}
        self.nodes.append(helper.make_node(kind, inputs, names, **known))
        name = self.pick(*names)
        try:
            (y,) = session(self.model(name)).run(None, {"x": np.ones(self.shapes["x"], "f4")})
        except Exception:  # it has no common base class for its errors
            y = np.empty(0)
        if not 0 < y.size < 2000:
            self.nodes.pop()
            return inputs[0]
        self.shapes[name] = y.shape
        return name

    def some(self, **settings):
        """Leave some settings to their defaults."""
        return {key: value for key, value in settings.items() if self.rng.random() < 0.6}

    def window(self, shape):
        rank, draw = len(shape) - 2, self.rng.integers
        sizes = [int(draw(1, min(n, 3) + 1)) for n in shape[2:]]
        settings = self.some(strides=draw(1, 4, rank), dilations=draw(1, 3, rank))
        if self.rng.random() < 0.3:
            return sizes, settings | {"auto_pad": self.pick("VALID", "SAME_UPPER", "SAME_LOWER")}
        return sizes, settings | self.some(pads=draw(0, sizes * 2))

    def conv(self, x, shape):
        groups = self.pick(*(n for n in (1, 1, 2, shape[1]) if shape[1] % n == 0))
        sizes, settings = self.window(shape)
        kernel = self.floats(groups * self.pick(1, 2), shape[1] // groups, *sizes)
        settings |= self.some(kernel_shape=sizes, B=self.floats(len(kernel)))
        return self.add("Conv", x, kernel, **settings, **({"group": groups} if groups > 1 else {}))

    def pool(self, x, shape):
        sizes, settings = self.window(shape)
        settings |= self.some(ceil_mode=1, count_include_pad=1)
        return self.add(self.pick("MaxPool", "AveragePool"), x, kernel_shape=sizes, **settings)

    def reduce(self, x, shape):
        kind = self.pick("GlobalAveragePool", "GlobalMaxPool", "Mean", "Sum", "Max", "Min")
        axes = self.rng.permutation(np.arange(1, len(shape)))[: self.pick(1, 2)]
        axes -= len(shape) * self.pick(0, self.opset > 10)
        return self.add(kind, x) if "Pool" in kind else self.add(f"Reduce{kind}", x, axes=axes)

    def pad(self, x, shape):
        mode = self.pick("constant", "constant", "reflect", "edge", *["wrap"] * (self.opset > 18))
        pads = self.rng.integers(-(mode == "constant"), 3, (2, len(shape)))
        pads[:, 0], value = 0, np.float32(self.rng.normal())
        settings = self.some(mode=mode, constant_value=value, value=float(value))
        if self.opset >= 18 and self.rng.random() < 0.5:
            pads, settings["axes"] = pads[:, [-1, 1]], [-1, 1]
        return self.add("Pad", x, pads=pads.ravel(), **settings)

    def norm(self, x, shape):
        gain, offset, mean, spread = self.floats(4, shape[1])
        settings = self.some(epsilon=0.1)
        return self.add("BatchNormalization", x, gain, offset, mean, 0.5 + spread**2, **settings)

    def transpose(self, x, shape):
        return self.add("Transpose", x, perm=[0, *(1 + self.rng.permutation(len(shape) - 1))])

    def matmul(self, x, shape):
        return self.add("MatMul", x, self.floats(self.pick(2, 5), shape[-1]).T)

    def cut(self, x, shape):
        axis = int(self.rng.integers(1, len(shape)))
        match self.pick("Slice", "Split", "Gather"):
            case "Slice":
                start, end = self.rng.integers(-7, 7, (2, 1))
                steps = [self.pick(1, 2, -1)]
                return self.add("Slice", x, starts=start, ends=end, axes=[axis], steps=steps)
            case "Split":
                parts = self.pick({"split": [1, shape[axis] - 1]}, {"num_outputs": 2})
                return self.add("Split", x, outputs=2, axis=axis, **parts) if shape[axis] > 1 else x
        return self.add("Gather", x, self.rng.integers(shape[axis], size=3), axis=axis)

    def activation(self, x, shape):
        if self.rng.random() < 0.1:
            return self.add("PRelu", x, self.floats(shape[1], *[1] * (len(shape) - 2)))
        kind = self.pick(*ACTIVATIONS.split())
        return self.add(kind, x, bias=0.5, **self.some(alpha=0.7))

    def join(self, x, shape):
        kind = self.pick("Add", "Add", "Sub", "Sum", "Mean", "Max", "Min", "Concat", "Concat")
        alike = [name for name, other in self.shapes.items() if other == shape]
        others = [self.pick(*alike), self.activation(self.pick(*alike), shape)]
        if kind in ("Add", "Sub"):  # these may also broadcast
            return self.add(kind, x, self.pick(*others, self.pick(*self.shapes)))
        constant = np.repeat(self.floats(1, *shape[1:]), shape[0], axis=0)
        others += [constant] * (kind not in ("Max", "Min"))
        axis = int(self.rng.integers(1, len(shape))) - len(shape) * self.pick(0, self.opset > 10)
        return self.add(kind, x, *others[: self.pick(1, 2, 3)], axis=axis)


def compare(graph, path):
    """Check the value, and the Jacobian along random directions. Count the directions."""
    runtime, shape = session(model := graph.model(graph.output)), graph.shapes["x"]
    onnx.save(model, path)
    network = load(path)

    def expected(x):
        return runtime.run(None, {"x": x.reshape(shape).astype("f4")})[0].ravel().astype(float)

    checked = 0
    for x in graph.rng.normal(size=(3, np.prod(shape))):
        direction = graph.rng.choice([-1, 1], len(x))
        y, rows = expected(x), x.reshape(-1, network.sizes[0])  # several, if read as a batch
        scale = 1 + np.abs(y).max()
        np.testing.assert_allclose(network(rows).ravel(), y, atol=2e-5 * scale)
        ahead, behind = (
            side * (expected(x + side * STEP * direction) - y) / STEP for side in (1, -1)
        )
        is_smooth = np.abs(ahead - behind) < 1e-2  # there is no kink between the three points
        slopes = (network.jacobian(rows) @ direction.reshape(*rows.shape, 1)).ravel()
        errors = np.abs(slopes - (ahead + behind) / 2)[is_smooth]
        assert (errors < 1e-2 * scale).all()
        checked += is_smooth.mean() > 0.5
    return checked


@pytest.mark.parametrize("first", range(0, GRAPHS, 100))
def test_values_and_jacobians(tmp_path, first):
    checked, refusals = 0, []
    for seed in range(first, first + 100):
        try:
            checked += compare(RandomGraph(seed), tmp_path / "net.onnx")
        except InputError as error:
            refusals.append(f"seed {seed}: {error}")
        except AssertionError as error:
            error.add_note(f"seed {seed}")
            raise
    ambiguous = ("runtimes differ", "nothing but padding", "a window that spans")
    assert [text for text in refusals if not any(cause in text for cause in ambiguous)] == []
    assert checked > 220


@pytest.mark.parametrize("seed", range(GRAPHS // 20))
def test_no_bound_is_under_a_slope_and_the_verifier_agrees(tmp_path, seed):
    graph, certificate = RandomGraph(seed), tmp_path / "proof.json"
    onnx.save(graph.model(graph.output), tmp_path / "net.onnx")
    try:
        network = load(tmp_path / "net.onnx")
    except InputError as error:
        pytest.skip(f"an ambiguous graph: {error}")
    center = graph.rng.normal(size=network.sizes[0])
    near = center + graph.rng.uniform(-0.05, 0.05, (8, len(center)))
    anywhere = np.vstack([near, graph.rng.normal(size=(24, len(center)))])
    slopes, last = [], None
    for jacobian in map(network.jacobian, anywhere):
        is_new = not np.array_equal(jacobian, last)  # a large affine network repeats one
        slopes.append(np.linalg.matrix_norm(jacobian, ord=2) if is_new else slopes[-1])
        last = jacobian
    for steepest, options in [
        (max(slopes), {}),
        (max(slopes), {"method": "fast"}),
        (max(slopes), {"method": "naive"}),
        (max(slopes[: len(near)]), {"region": Box.around(center, 0.05)}),
    ]:
        result = estimate(network, time_limit=2, **options)
        assert result.certified
        assert result.value >= steepest * (1 - 1e-12), options
        if options.get("method") != "naive":
            save_certificate(certificate, network, result)
            verdict = verify(network, certificate)
            assert verdict.accepted, (options, verdict.reason)
