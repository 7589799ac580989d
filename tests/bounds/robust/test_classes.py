"""Which class a sample has: on deep networks, with one output, and behind a softmax."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from onnx import TensorProto, helper, save

from lipsdp_lib import (
    InputError,
    Network,
    load,
    paper_network,
    robust,
    save_certificate,
    save_network,
    verify,
)
from lipsdp_lib.rewrites.classifier import as_classifier
from lipsdp_lib.verifier.points import precise_limits
from lipsdp_lib.verifier.witness import witnessed_ratio


def verdict_on(network, result, folder):
    save_certificate(folder / "proof.json", network, result)
    return verify(network, folder / "proof.json")


def orthogonal(depth, activation, gain=1.0):
    random = np.random.default_rng(0)
    weights = [gain * np.linalg.qr(random.normal(size=(64, 64)))[0] for _ in range(depth)]
    return Network([*weights[:-1], weights[-1][:10]], activations=activation)


@pytest.mark.parametrize(
    ("network", "radius"),
    [
        (orthogonal(45, "tanh"), 1e-5),
        (orthogonal(30, "relu", 2**0.5), 1e-9),
        (paper_network("W30-D50"), 1e-18),
    ],
)
def test_a_deep_network_keeps_its_classes(network, radius, tmp_path):
    samples = np.random.default_rng(1).normal(size=(40, network.sizes[0]))
    labels = network(samples).argmax(axis=1)
    result = robust(network, samples, labels, radius=radius, last_step="one solve")
    assert (result.correct, result.certified, result.upper_limit) == (40, 40, 40)
    assert verdict_on(network, result, tmp_path).accuracy.certified == 40
    longer = replace(result.proof, radii=result.radii * 1.001)
    assert not verdict_on(network, replace(result, proof=longer), tmp_path)


def test_an_attack_on_a_deep_network_is_proved():
    network, samples = orthogonal(45, "tanh"), np.random.default_rng(1).normal(size=(8, 64))
    result = robust(network, samples, radius=8, last_step="one solve")
    assert result.upper_limit == 0
    points = np.array([result.attacks[k] for k in range(8)])
    assert (network(points).argmax(axis=1) != network(samples).argmax(axis=1)).all()


@pytest.mark.parametrize("activation", ["tanh", "leaky_relu:0.1", "gelu"])
def test_precise_limits_hold_the_value_in_ball_arithmetic(activation):
    network = orthogonal(40, activation, 1.5).select_output(0)  # it maps 0 to 0
    for size in (1e-200, 1, 1e200):
        point = np.eye(1, 64) * size
        low, high = sorted(abs(side.item()) / size for side in precise_limits(network, point))
        slope = witnessed_ratio(network, 0 * point[0], point[0]).float_below()
        assert (low, high) == pytest.approx((slope, slope), rel=1e-14, abs=0)


def test_a_sample_that_is_not_decided_counts_toward_the_upper_limit():
    tie = robust(Network([[[1.0], [1.0], [-1.0]]]), [[1.0]] * 3, [0, 1, 2], radius=0.1)
    assert (tie.correct, tie.certified, tie.undecided, tie.upper_limit) == (1, 0, 3, 2)
    assert "3 of the samples is not decided" in repr(tie)

    network, samples = orthogonal(45, "tanh"), np.random.default_rng(1).normal(size=(99, 64))
    rushed = robust(network, samples, network(samples).argmax(axis=1), radius=1e-5, time_limit=1e-9)
    assert rushed.undecided > 0
    assert (rushed.correct, rushed.upper_limit) == (99, 99)


LOGITS = [[1.0], [2.0]], [0.5, -1.0]  # the second changes its sign at x = 1/2


@pytest.mark.parametrize(
    ("activation", "row", "offset", "threshold"),
    [
        ("sigmoid", [0, 1], 0, 0.5),
        ("sigmoid", [0, -1], 1, 0.5),
        ("tanh", [0, 0.5], 0.5, 0.5),
        ("sigmoid", [0.5, 0.5], 0, 0.5),
        ("clip:-3:3", [0, 1 / 6], 0.5, 0.5),
        ("sigmoid", [0, 2], -1, 0),
        ("tanh", [3, -1], 0.2, 0),
    ],
)
def test_a_linear_step_after_a_sigmoid_keeps_its_threshold(
    activation, row, offset, threshold, tmp_path
):
    network = Network([LOGITS[0], [row]], [LOGITS[1], [offset]], activation)
    samples, grid = np.linspace(-2.01, 2, 21)[:, None], np.linspace(-3, 3, 6001)[:, None]
    result = robust(network, samples, radius=0.3)
    np.testing.assert_array_equal(result.classes, network(samples)[:, 0] > threshold)
    distances = np.abs(grid - samples.T) + 9 * ((network(grid) > threshold) == result.classes)
    assert (result.radii <= distances.min(axis=0)).all()
    assert 0 < result.certified <= result.upper_limit < 21
    verdict, rule = verdict_on(network, result, tmp_path), f"the output is above {threshold},"
    for text in (repr(result), result._repr_html_(), repr(verdict), verdict._repr_html_()):
        assert rule in text


BIG, LINEAR_END = 2.0**60, ["sigmoid", "none", "none", "none"]
SIGMOID_AND_A_QUARTER = Network(
    [[[1]], [[1], [0]], np.eye(2), [[1, 1]]], [None, [0, BIG], [0, -BIG], [0.25]], LINEAR_END
)
TWO_SIGMOIDS = Network(
    [np.eye(2, 1), [[1, 0], [0, 1], [0, 1]], [[1, 0, 0], [0, BIG, -BIG], [0, 1, 0]], [[1, 1, 1]]],
    [[0, np.log(1 / 3)], None, None, None],
    LINEAR_END,
)


@pytest.mark.parametrize("network", [SIGMOID_AND_A_QUARTER, TWO_SIGMOIDS])
def test_a_linear_end_that_cancels_in_floats_is_kept(network, tmp_path):
    """Both are sigmoid(x) + 1/4, which passes 1/2 at −log 3. In floats they are sigmoid(x)."""
    samples = np.array([[-3.0], [-0.5], [1.0]])
    result = robust(network, samples, radius=0.4)
    assert "above 0.5" in result.rule
    assert result.classes.tolist() == [0, 1, 1]
    assert (result.radii <= np.abs(samples[:, 0] + np.log(3))).all()
    assert verdict_on(network, result, tmp_path)
    of_the_sigmoid = robust(Network([[[1.0]]], activations=["sigmoid"]), samples, radius=0.4)
    assert of_the_sigmoid.classes.tolist() == [0, 0, 1]
    assert not verdict_on(network, of_the_sigmoid, tmp_path)


def test_a_linear_end_is_cut_only_if_it_is_exactly_centred():
    def depth_of_scores(offset):
        network = Network([[[1]], [[-4]], [[0.25]]], [None, [offset], [1]], LINEAR_END[:3])
        return as_classifier(network).scores.depth

    assert (depth_of_scores(0), depth_of_scores(1e-30)) == (2, 4)


def test_an_underflow_within_celu_changes_no_class(tmp_path):
    network = Network([[[1.0]], [[0.0], [1e30]]], [None, [-0.5, 0]], ["celu:1e300", "none"])
    result = robust(network, [[-1e-30], [-1e-31]], radius=1e-31)  # the scores are −1/2 and 1e30 x
    assert result.classes.tolist() == [0, 1]
    assert verdict_on(network, result, tmp_path).accuracy.certified == 2


@pytest.mark.parametrize(("activation", "factor"), [("sigmoid", 100), ("softplus", -1)])
def test_an_output_on_one_side_of_0_names_no_class(activation, factor):
    with pytest.raises(InputError, match="neither a probability"):
        robust(Network([[[1.0]], [[factor]]], activations=activation), [[1.0]], radius=1)


def test_the_verdict_names_the_one_output(tmp_path):
    whole = paper_network("W10-D5")
    result = robust(whole.select_output(1), np.eye(2), radius=0.01)
    save_certificate(tmp_path / "proof.json", whole.select_output(1), result)
    verdict = verify(whole, tmp_path / "proof.json")
    assert "at radius 0.01 in the l2 norm for output 1" in repr(verdict)
    assert "only 1" in verdict._repr_html_()
    assert result.rule == verdict.rule == "1 where output 1 is above 0, and else 0"


@pytest.mark.parametrize(
    ("shape", "axis", "opset", "is_whole"),
    [
        ([1, 2, 3], -1, 17, False),
        ([1, 2, 3], 1, 17, False),
        ([1, 2, 3], 2, 11, False),
        ([1, 6], 0, 17, False),
        ([1, 2, 3], 1, 11, True),
        ([1, 6, 1], 1, 17, True),
    ],
)
def test_a_softmax_over_groups_is_refused(shape, axis, opset, is_whole, tmp_path):
    ends = [[helper.make_tensor_value_info(name, TensorProto.FLOAT, shape)] for name in "xy"]
    nodes = [helper.make_node("Relu", "x", "z"), helper.make_node("Softmax", "z", "y", axis=axis)]
    opsets = [helper.make_opsetid("", opset)]
    model = helper.make_model(helper.make_graph(nodes, "net", *ends), opset_imports=opsets)
    save(model, tmp_path / "net.onnx")
    save_network(tmp_path / "net.lipsdp", load(tmp_path / "net.onnx"))
    network, samples = load(tmp_path / "net.lipsdp"), [np.arange(6.0)]
    assert network.final_softmax == ("whole" if is_whole else "groups")
    del network.final_softmax  # as in a pickle of release 0.4.0
    network = pickle.loads(pickle.dumps(network))
    network.caveats = ()  # from here on, the words decide nothing
    bare = Network(network.weights, network.biases, network.activations)
    verdict = verdict_on(network, robust(bare, samples, radius=0.1), tmp_path)
    assert bool(verdict) == is_whole
    if not is_whole:
        assert "acts on groups" in verdict.reason
        with pytest.raises(InputError, match="softmax acts on groups"):
            robust(network, samples, radius=0.1)


@pytest.mark.parametrize("name", ["groups", "whole"])
def test_release_0_3_0_saved_enough_to_tell_a_softmax_over_groups(name, project_dir):
    """Both files are of a softmax and a flattening, on the shapes (1, 2, 3) and (1, 6)."""
    network = load(project_dir / "tests" / "fixtures" / f"softmax_{name}_v0.3.0.lipsdp")
    if name == "whole":
        assert robust(network, [np.arange(6.0)], radius=0.1).certified == 1
    else:
        with pytest.raises(InputError, match="softmax acts on groups"):
            robust(network, [np.arange(6.0)], radius=0.1)
