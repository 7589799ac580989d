"""Regions other than one box, from the search through to the verifier."""

from dataclasses import replace

import numpy as np
import pytest
from flint import ctx
from scipy import sparse

from lipsdp_lib import Ball, Box, Boxes, InputError, Network, Status, estimate, load, paper_network
from lipsdp_lib.regions import members
from lipsdp_lib.verifier.balls import ArbBalls
from lipsdp_lib.verifier.floats import FloatBalls
from lipsdp_lib.verifier.kinds import check_partition
from lipsdp_lib.verifier.propagation import Backward
from lipsdp_lib.verifier.verdict import Rejected

NETWORK = paper_network("W10-D5")
DISC = Ball([0, 0], 1)
UNION = Boxes([Box([-1, -1], [0, 0]), Box([0.5, -1], [1.5, -0.5]), Box([-3, 1], [3, 1])])


def assert_sound(network, region, result):
    x, y = result.lower_bound.x, result.lower_bound.y
    assert result.certified
    assert any(member.contains(x) and member.contains(y) for member in members(region))
    assert result.lower_bound.value <= result.value
    if result.partition is not None:
        proved = check_partition(network, result.partition.payload(), result.exact_value)
        assert repr(proved) == repr(region)


@pytest.fixture(scope="module", params=[DISC, UNION], ids=["ball", "union"])
def result(request):
    return estimate(NETWORK, region=request.param, gap=0.05)


@pytest.mark.parametrize("stored", [np.array, sparse.csr_array])
def test_no_sampled_slope_in_a_ball_beats_the_bound(draw, activation, stored):
    dense, random = draw(1, [6, 7, 5, 2], activation), np.random.default_rng(0)
    network = Network(list(map(stored, dense.weights)), dense.biases, activation)
    ball = Ball(random.normal(size=6), 0.4)
    points = ball.nearest(ball.center + 0.2 * random.normal(size=(2000, 6)))
    result = estimate(network, region=ball)
    assert np.linalg.norm(network.jacobian(points), 2, axis=(1, 2)).max() <= result.value
    assert_sound(network, ball, result)


def test_a_kink_in_the_corner_of_the_box_does_not_count_for_the_ball():
    network = Network([[[1, 1], [1, 0]], [[100, 1]]], [[-1.415, 5], [0]])
    assert estimate(network, region=Box(-1, 1)).value > 140
    assert estimate(network, region=DISC).value == pytest.approx(1)
    assert estimate(network, region=Ball([0, 0], 1.001)).value > 140


@pytest.mark.parametrize("kind", [FloatBalls, ArbBalls])
def test_the_verifier_s_range_on_a_ball_is_sharp_and_safe(kind):
    ball, weight = Ball([1, 2], 2), np.array([[3.0, 4.0], [0, 0]])
    with ctx.workprec(128):
        backward = Backward(kind, kind.of(ball.center[None]), kind.of(np.full((1, 2), 2.0)), ball)
        low, high = backward.affine(kind.of(weight), kind.of(np.zeros((1, 2))))
        backward.tighten(low, high, np.arange(2))
        assert 1 - 1e-12 < low[0, 0] <= 1
        assert 21 <= high[0, 0] < 21 + 1e-12
        assert 0 <= high[0, 1] < 1e-100


def test_splitting_closes_the_gap(result):
    assert result.status is Status.OPTIMAL
    assert result.gap <= 0.05
    assert_sound(NETWORK, result.partition.region, result)


def test_a_union_s_bound_is_that_of_its_steepest_box():
    truth = max(estimate(NETWORK, method="exact", region=box).value for box in UNION.boxes)
    assert truth <= estimate(NETWORK, region=UNION, gap=1e-3).value <= 1.001 * truth


def test_a_certificate_with_a_box_missing_or_a_lowered_bound_is_rejected(result):
    partition = result.partition
    for index in range(len(partition.parts)):
        payload = partition.payload()
        del payload["parts"][index]
        with pytest.raises(Rejected, match="do not cover"):
            check_partition(NETWORK, payload, result.exact_value)
    lowered = replace(result.exact_value, mantissa=result.exact_value.mantissa * (1 - 1e-5))
    with pytest.raises(Rejected, match="do not prove"):
        check_partition(NETWORK, partition.payload(), lowered)


def test_a_ball_s_proof_does_not_pass_for_its_box_or_for_a_larger_ball(draw):
    network, ball = draw(0, [8, 12, 12, 2]), Ball(np.ones(8), 0.25)
    result = estimate(network, region=ball)
    for larger in (Box(ball.lower, ball.upper), Ball(ball.center, 0.5)):
        parts = (replace(result.partition.parts[0], lower=larger.lower, upper=larger.upper),)
        payload = replace(result.partition, region=larger, parts=parts).payload()
        with pytest.raises(Rejected, match="not shown to be linear"):
            check_partition(network, payload, result.exact_value)


def test_boxes_outside_a_ball_need_no_proof_and_no_others_are_let_off():
    ball = Ball([0.5, -0.2], 0.9)  # the steepest region of all is in a corner of its box
    result = estimate(NETWORK, region=ball, gap=0.01)
    assert not all(ball.meets(part.lower, part.upper) for part in result.partition.parts)
    assert_sound(NETWORK, ball, result)
    payload = replace(result.partition, region=Box(ball.lower, ball.upper)).payload()
    with pytest.raises(Rejected):
        check_partition(NETWORK, payload, result.exact_value)


@pytest.mark.parametrize(
    "damage",
    [
        lambda p: p.update(version=1),
        lambda p: p.update(lower=["0x0p+0"] * 2),
        lambda p: p.update(union=[], radius="-0x1p+0"),
        lambda p: p["parts"][0].update(member=-1),
        lambda p: p["parts"][0].update(member=3),
    ],
)
def test_a_malformed_payload_is_bad_input(result, damage):
    payload = result.partition.payload()
    damage(payload)
    with pytest.raises(InputError):
        check_partition(NETWORK, payload, result.exact_value)


def interrupt(*_, **__):
    raise KeyboardInterrupt


@pytest.mark.parametrize(
    ("options", "status"),
    [({"time_limit": 1e-9}, Status.TIME_LIMIT), ({"progress": interrupt}, Status.INTERRUPTED)],
)
def test_an_early_end_still_covers_every_box_of_a_union(options, status):
    result = estimate(NETWORK, region=UNION, gap=1e-6, **options)
    assert result.status is status
    assert_sound(NETWORK, UNION, result)


def test_ctrl_c_in_the_first_witness_of_a_union_still_gives_a_bound(monkeypatch):
    monkeypatch.setattr("lipsdp_lib.bounds.boxes.union.find_witness", interrupt)
    result = estimate(NETWORK, region=UNION, gap=1e-6)
    assert result.status is Status.INTERRUPTED
    assert_sound(NETWORK, UNION, result)


def test_a_wide_layer_with_an_input_that_meets_no_kink_verifies():
    random = np.random.default_rng(0)
    first = sparse.csr_array((random.normal(size=600), (np.arange(600), np.arange(600) % 6)))
    bias = np.where(np.arange(600) % 6 < 3, 0.0, 50.0)
    network = Network([first, random.normal(size=(2, 600))], [bias, None])
    result = estimate(network, region=Ball(np.zeros(6), 1))
    assert result.method == "local"
    assert_sound(network, Ball(np.zeros(6), 1), result)


def test_a_ball_round_an_image(shared_dir):
    network, stroke = load(shared_dir / "networks/mnist_fc_256x2.onnx"), np.zeros((28, 28))
    stroke[4:24, 13:15] = 1
    result = estimate(network, region=Ball(stroke, 0.1))
    assert result.value <= 4.65
    assert_sound(network, Ball(stroke, 0.1), result)


@pytest.mark.parametrize("gap", [None, 0.05])
def test_when_time_is_up_one_bound_covers_the_boxes_that_are_left(gap):
    corners = np.random.default_rng(0).uniform(-1, 1, (1000, 2))
    union = Boxes(
        Box(corner, corner + np.array([0.01, 0.01 * (i % 2)]))
        for i, corner in enumerate(corners / 9)
    )
    result = estimate(NETWORK, region=union, gap=gap, time_limit=1e-9)
    assert (result.status, result.method) == (Status.TIME_LIMIT, "local")
    assert result.iterations <= 501  # one stack, and one box for all the rest
    assert_sound(NETWORK, union, result)


def test_a_large_union_has_the_bound_of_its_worst_box():
    corners = np.random.default_rng(0).uniform(-1, 1, (12, 2))
    union = Boxes(Box(corner, corner + 0.1) for corner in corners)
    result = estimate(NETWORK, region=union)
    worst = max(estimate(NETWORK, region=box).value for box in union.boxes)
    assert (result.status, result.value) == (Status.OPTIMAL, pytest.approx(worst, rel=1e-5))
    assert_sound(NETWORK, union, result)
