"""Transposed convolutions, resizing, sorting and broadcasting, against ONNX Runtime."""

import itertools

import numpy as np
import onnx
import pytest
from onnx_steps import assert_matches, floats, ints, op

from lipsdp_lib import estimate, load

IMAGE = (1, 4, 4, 6)


def scales(*values):
    return np.array(values, np.float32)


@pytest.mark.parametrize(
    "step",
    [
        op("ConvTranspose", ..., floats(4, 3, 4, 4), floats(3), strides=[2, 2], pads=[1] * 4),
        op("ConvTranspose", ..., floats(4, 3, 2, 3), group=2, dilations=[2, 1], pads=[0, 3, 1, 0]),
        op("ConvTranspose", ..., floats(4, 1, 1, 2), strides=[3, 3], output_padding=[2, 1]),
        op("ConvTranspose", ..., floats(4, 2, 1, 1), pads=[0, 0, 3, 5]),
        op("Resize", ..., "", scales(1, 1, 2, 1.5), mode="linear"),
        op("Resize", ..., "", scales(1, 1, 0.5, 3)),
        op("DepthToSpace", blocksize=2),
        op("SpaceToDepth", blocksize=2),
        op("Expand", ..., ints(2, 1, 1, 1, 1)),
        op("Tile", ..., ints(1, 2, 1, 2)),
        op("Sub", floats(3, 1, 1, 1, 6), ...),
        op("Max", ..., floats(6)),
        op("Min", ..., np.array([0, 1, np.inf, -1, 2, 3], np.float32)),
        op("ScatterND", ..., np.array([[0, 1], [0, -1]]), floats(2, 4, 6)),
        op("Sin"),
        op("Cos"),
    ],
    ids=lambda step: step[0],
)
@pytest.mark.parametrize("batch", [1, "N"])
def test_operator(save, step, batch):
    assert_matches(save(step, op("Tanh"), shape=(batch, *IMAGE[1:])), IMAGE)


@pytest.mark.parametrize("mode", ["DCR", "CRD"])
def test_the_two_orders_of_a_pixel_shuffle(save, mode):
    shape = (1, 8, 2, 3)
    assert_matches(save(op("DepthToSpace", blocksize=2, mode=mode), shape=shape), shape)


@pytest.mark.parametrize(
    "transform", ["half_pixel", "pytorch_half_pixel", "asymmetric", "align_corners"]
)
def test_every_way_to_resize(save, transform):
    roundings = ("floor", "ceil", "round_prefer_floor", "round_prefer_ceil")
    modes = [{"mode": "linear"}, *({"nearest_mode": rounding} for rounding in roundings)]
    for mode, size in itertools.product(modes, [(8, 3), (1, 12), (5, 9)]):
        settings = mode | {"coordinate_transformation_mode": transform}
        step = op("Resize", ..., "", "", ints(1, 4, *size), **settings)
        assert_matches(save(step, shape=IMAGE), IMAGE)


@pytest.mark.parametrize(("kind", "opset"), [("Upsample", 9), ("Resize", 10)])
@pytest.mark.parametrize("mode", ["nearest", "linear"])
def test_resizing_at_early_opsets(save, kind, opset, mode):
    step = op(kind, ..., scales(1, 1, 2, 2.5), mode=mode)
    assert_matches(save(step, shape=IMAGE, opset=opset), IMAGE)


@pytest.mark.parametrize(
    ("step", "cause"),
    [
        (op("Resize", ..., "", scales(1, 1, 2, 2), mode="cubic"), "only nearest and linear"),
        (op("Resize", ..., "", scales(1, 1, 1.3, 2)), "give the size"),
        (op("ConvTranspose", ..., floats(4, 1, 2, 2), auto_pad="SAME_UPPER"), "export with pads"),
        (op("ScatterND", ..., np.array([[0, 1], [0, 1]]), floats(2, 4, 6)), "an entry twice"),
    ],
)
def test_what_runtimes_may_differ_on_is_refused(save, refused, step, cause):
    refused(save(step, shape=IMAGE), cause)


def top_k(save, shape, *before, count, **settings):
    path = save(*before, op("TopK", ..., ints(count), **settings), shape=shape)
    model = onnx.load(path)
    model.graph.node[-1].output.append("indices")
    onnx.save(model, path)
    return path


@pytest.mark.parametrize("length", range(1, 12))
def test_sorting_orders_every_list_of_zeros_and_ones(save, length):
    """A network of comparisons that sorts those sorts every list."""
    lists = np.array(list(itertools.product([0.0, 1.0], repeat=length)))
    network = load(top_k(save, (1, length), count=length, largest=0))
    np.testing.assert_array_equal(network(lists), np.sort(lists))


@pytest.mark.parametrize(("count", "largest"), [(1, 0), (1, 1), (2, 1), (4, 0)])
def test_top_k_along_an_inner_axis(save, count, largest):
    assert_matches(top_k(save, IMAGE, count=count, axis=-2, largest=largest), IMAGE)


def test_a_sort_loses_nothing_in_the_bound(save):
    assert estimate(load(top_k(save, (1, 2, 4), count=4))).value == pytest.approx(1, abs=2e-3)
