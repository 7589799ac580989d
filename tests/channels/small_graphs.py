"""Small ONNX graphs of convolutions: a builder, and seeded random ones over all its options."""

import numpy as np
import onnx
import onnxruntime
from onnx import helper, numpy_helper

ACTIVATIONS = ("Relu", "Relu", "LeakyRelu", "LeakyRelu", "Identity", "Identity", "Tanh", "PRelu")


class Graph:
    """A tensor is a pair of its name and its shape, without the batch axis."""

    def __init__(self, shape, seed=0):
        self.random, self.nodes, self.constants = np.random.default_rng(seed), [], []
        self.input = "x", tuple(shape)

    def model(self, y):
        inputs = [helper.make_tensor_value_info("x", onnx.TensorProto.FLOAT, (1, *self.input[1]))]
        outputs = [helper.make_empty_tensor_value_info(y[0])]
        graph = helper.make_graph(self.nodes, "g", inputs, outputs, self.constants)
        model = helper.make_model(graph, opset_imports=[helper.make_opsetid("", 19)], ir_version=9)
        return model.SerializeToString()

    def run(self, y, x):
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads, options.log_severity_level = 1, 4
        options.graph_optimization_level = onnxruntime.GraphOptimizationLevel.ORT_DISABLE_ALL
        session = onnxruntime.InferenceSession(self.model(y), options)
        return session.run(None, {"x": np.float32(x).reshape(1, *self.input[1])})[0][0]

    def op(self, kind, *inputs, shape=None, **settings):
        names = []
        for given in inputs:
            if not isinstance(given, tuple):
                values = np.asarray(given)
                values = values.astype(np.float32) if values.dtype.kind == "f" else values
                self.constants.append(numpy_helper.from_array(values, f"c{len(self.constants)}"))
            names.append(given[0] if isinstance(given, tuple) else self.constants[-1].name)
        self.nodes.append(
            helper.make_node(kind, names, [name := f"t{len(self.nodes)}"], **settings)
        )
        y = name, shape
        return name, shape or self.run(y, np.zeros(self.input[1])).shape

    def normal(self, *shape):
        return self.random.standard_normal(shape)

    def conv(self, x, channels, sizes, group=1, **settings):
        kernel = self.normal(channels, x[1][0] // group, *sizes)
        kernel /= np.sqrt(kernel[0].size)
        return self.op("Conv", x, kernel, self.normal(channels), group=group, **settings)

    def pad(self, x, before, after, mode="constant", value=0.0):
        return self.op("Pad", x, [0, 0, *before, 0, 0, *after], value, mode=mode)

    def activate(self, x, kind):
        if kind == "PRelu":
            slopes = self.random.uniform(-0.5, 1.5, (x[1][0], *[1] * len(x[1][1:])))
            return self.op(kind, x, slopes, shape=x[1])
        return self.op(kind, x, shape=x[1], **({"alpha": 0.6} if kind == "LeakyRelu" else {}))

    def batch_norm(self, x):
        gain, offset, mean, spread = self.normal(4, x[1][0])
        return self.op("BatchNormalization", x, gain, offset, mean, spread**2 + 0.5, shape=x[1])

    def dense(self, x, outputs):
        flat = self.op("Flatten", x, shape=(int(np.prod(x[1])),))
        weight = self.normal(*flat[1], outputs) / np.sqrt(flat[1][0])
        return self.op("Gemm", flat, weight, self.normal(outputs), shape=(outputs,))


class RandomGraph(Graph):
    """One graph in five is circular: its images have one size, up to strides that divide it."""

    def __init__(self, seed):
        super().__init__((), seed)
        self.rank, self.is_circular = self.pick(1, 2, 2), self.pick(0, 0, 0, 0, 1)
        lengths = (1, 2, 3, 4, 5, 7) if self.rank == 2 else (1, 2, 5, 8, 11)
        self.input = x = "x", (self.pick(1, 2, 3), *self.each(*lengths))
        x = self.block(self.convolved(x))
        for _ in range(self.pick(0, 1, 2)):
            x = self.block(x)
        head = self.pick("image", "image", "dense", "GlobalAveragePool", "GlobalMaxPool")
        if head != "image":
            x = self.dense(x if head == "dense" else self.op(head, x), 3)
            x = self.dense(self.activated(x), 2) if self.pick(0, 1) else x
        self.output = x
        self.has_maxima = any("Max" in node.op_type for node in self.nodes)

    def pick(self, *options):
        return options[self.random.integers(len(options))]

    def each(self, *options):
        return [self.pick(*options) for _ in range(self.rank)]

    def activated(self, x):
        return self.activate(x, self.pick(*ACTIVATIONS))

    def block(self, x):
        kinds = self.convolved, self.convolved, self.pooled, self.joined, self.joined, self.scaled
        return self.pick(*kinds)(self.activated(x))

    def strides(self, x):
        return [
            s if n % s == 0 or not self.is_circular else 1
            for s, n in zip(self.each(1, 1, 2, 3), x[1][1:], strict=True)
        ]

    def convolved(self, x, channels=None, strides=None):
        """Given `strides`, the result has ⌈length / stride⌉ pixels."""
        sizes, dilations = np.array(self.each(1, 2, 3)), self.each(1, 1, 2)
        channels, lengths = channels or self.pick(1, 2, 3, x[1][0]), np.array(x[1][1:])
        if self.is_circular:
            sizes = np.minimum(sizes, lengths // dilations + 1)
        reach = (sizes - 1) * dilations
        before = self.random.integers(0, reach + 1)
        after = reach - before
        if strides is None and not self.is_circular:
            before = np.array(self.each(0, 1, 2))
            after = np.maximum(self.each(0, 1, 2), reach + 1 - lengths - before)
        pads = [*before.tolist(), *after.tolist()]
        if self.is_circular or not self.pick(0, 1, 1, 1):
            mode = "wrap" if self.is_circular else "constant"
            x, pads = self.pad(x, before, after, mode, self.pick(0.0, 0.5)), [0] * len(pads)
        group = self.pick(1, int(np.gcd(channels, x[1][0])))
        strides = strides or self.strides(x if not self.is_circular else (None, (0, *lengths)))
        y = self.conv(x, channels, sizes, group, pads=pads, strides=strides, dilations=dilations)
        return self.batch_norm(y) if self.pick(0, 0, 1) else y

    def pooled(self, x):
        kind, strides = self.pick("MaxPool", "AveragePool"), self.strides(x)
        settings = {"kernel_shape": strides, "strides": strides}
        if not self.is_circular:
            pads = self.each(0, 1)
            sizes = np.clip(self.each(2, 3), 1, np.add(x[1][1:], pads)).tolist()
            settings |= {"kernel_shape": sizes, "pads": pads * 2}
            if kind == "AveragePool":
                settings["count_include_pad"] = self.pick(0, 1)
        return self.op(kind, x, **settings)

    def joined(self, x):
        strides, same = self.strides(x), [1] * self.rank
        first, second = self.pick((strides, same), (same, strides))
        branch = self.convolved(self.activated(self.convolved(x, None, first)), x[1][0], second)
        if strides != same or self.pick(0, 1):
            x = self.convolved(x, x[1][0], strides)
            x = self.activated(x) if self.pick(0, 1) else x
        kind = self.pick("Add", "Sub", "Concat")
        return self.op(kind, x, branch, **({"axis": 1} if kind == "Concat" else {}))

    def scaled(self, x):
        return self.op("Mul", x, self.normal(*self.pick(x[1], x[1][-1:], ())), shape=x[1])
