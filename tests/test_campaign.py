"""Random networks and regions against exact witnesses, a plain forward pass and the verifier.

The tests run the first seeds. `python tests/test_campaign.py 0 20000` runs a range of them, on
the kernel of the low-rank iteration that LIPSDP_SWEEP names, or else on each one in turn.
"""

import itertools
import json
import math
import os
import sys
import tempfile
from collections import Counter
from fractions import Fraction
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest
from scipy import sparse

from lipsdp_lib import (
    Ball,
    Box,
    InputError,
    Network,
    estimate,
    lower_bound,
    robust,
    save_certificate,
    verify,
)
from lipsdp_lib._util.scaled import Scaled
from lipsdp_lib.bounds.lower import climbing
from lipsdp_lib.certificate.numbers import decode, encode
from lipsdp_lib.solver import sweep

HOMOGENEOUS = ["relu", "relu", "leaky_relu:0.1", "leaky_relu:-0.5", "leaky_relu:1", "none"]
OTHERS = ["tanh", "sigmoid", "elu", "elu:3", "selu", "selu:1:1e-24", "softplus", "clip", "gelu"]
OTHERS += ["silu", "mish", "hardswish", "softsign", "celu:0.7", "prelu:2", "sin", "cos"]
KINDS = ["interior", "low rank", "fast", "layer", "box", "split box", "ball", "all space"]


def draw_network(random, homogeneous):
    sizes = random.integers(1, 7, random.integers(2, 7))
    weights = [random.normal(size=shape) for shape in zip(sizes[1:], sizes, strict=False)]
    biases = [random.normal(size=size) * random.choice([0, 0.1, 1, 3]) for size in sizes[1:]]
    for weight, bias in zip(weights, biases, strict=True):
        if random.random() < 0.2:  # dead neurons
            weight *= random.random((len(weight), 1)) < 0.7
            weight *= random.random(weight.shape[1]) < 0.8
        if random.random() < 0.15:  # exact cancellations, and kinks on a box's faces
            weight[...], bias[...] = weight.round(), bias.round()
        if random.random() < 0.15:
            weight *= 10.0 ** random.integers(-6, 7, (len(weight), 1))
        if random.random() < 0.1:
            weight *= 10.0 ** random.integers(-100, 101)
    names = HOMOGENEOUS if homogeneous or random.random() < 0.4 else HOMOGENEOUS + OTHERS
    return Network(weights, biases, [str(name) for name in random.choice(names, len(weights))])


def draw_extreme_network(random, homogeneous):
    """Signals that climb far out of the usual range for several layers, and then come back.

    Each bias has the size of its layer's signal, so that kinks still cross the region.
    """
    width, step = random.integers(1, 5), random.choice([-1, 1]) * random.choice([75, 100, 150])
    farthest = (300 if step > 0 else 600) // abs(step)
    out = farthest if random.random() < 0.7 else random.integers(1, farthest + 1)
    beyond = random.choice([0, 1, 1, 2])  # how far they overshoot on the way back
    powers = [*[step] * out, *[-step] * (out + beyond), *[step] * beyond, 0]
    is_positive, first_bias = random.random() < 0.7, random.choice([0, 2 * out, 2 * out])
    weights, biases = [], []
    for k, (power, level) in enumerate(zip(powers, np.cumsum(powers), strict=True)):
        weight = np.eye(width) if random.random() < 0.7 else random.normal(size=(width, width))
        weights.append((abs(weight) if is_positive else weight) * 10.0**power)
        size = 10.0 ** np.clip(level, -320, 300) * (k >= first_bias and random.random() < 0.6)
        biases.append(random.uniform(-0.7, 0.1, width) * size)
    mixed = HOMOGENEOUS if homogeneous or random.random() < 0.5 else HOMOGENEOUS + OTHERS
    names = [["relu"], ["none"], mixed][random.integers(3)]  # linear layers are folded into one
    activations = [*map(str, random.choice(names, len(weights) - 1)), "relu"]
    return Network(weights, biases, activations)


def draw_awkward_network(random, homogeneous):
    """Neurons of very uneven size, which the next layer undoes, and neurons that nearly cancel."""
    sizes = [random.integers(1, 5), *random.integers(2, 7, random.integers(1, 4)), 2]
    weights = [random.normal(size=shape) for shape in zip(sizes[1:], sizes, strict=False)]
    biases = [random.normal(size=size) * random.choice([0, 1]) for size in sizes[1:]]
    for weight, bias, following in zip(weights, biases, weights[1:], strict=False):
        if has_twins := random.random() < 0.6:
            sign, distance = random.choice([1, 1, -1]), 10 ** random.uniform(-17, -4)
            weight[1] = sign * weight[0] + distance * random.normal(size=weight.shape[1])
            bias[1], following[:, 1] = sign * bias[0], -following[:, 0]
            following[:, 2:] *= random.choice([0, distance, 1])
        if not has_twins or random.random() < 0.3:
            factors = 10 ** random.uniform(-10, 10, len(bias))
            weight[...], bias[...] = weight * factors[:, None], bias * factors
            following /= factors
    names = HOMOGENEOUS if homogeneous or random.random() < 0.5 else HOMOGENEOUS + OTHERS
    return Network(weights, biases, [str(name) for name in random.choice(names, len(sizes) - 2)])


def with_sparse_layers(network, copies):
    """Copies side by side, since small and full matrices are made dense."""
    weights = [sparse.block_diag([weight] * copies, format="csr") for weight in network.weights]
    biases = [np.tile(bias, copies) for bias in network.biases]
    return Network(weights, biases, network.activations)


def draw_options(random, kind, inputs):
    centre, radius = random.normal(size=inputs), 10 ** random.uniform(-4, 1)
    sides = radius * (random.random(inputs) < 0.8)
    sides[0] = radius
    if random.random() < 0.4:  # where the neurons of positive weights are on
        centre, radius = np.full(inputs, 0.5), 0.4
        sides = np.full(inputs, radius)
    box = Box.around(centre.round() if random.random() < 0.2 else centre, sides)
    brief, split = {"time_limit": 0.2}, {"gap": 0.05, "time_limit": 0.05}
    return {
        "interior": {"solver": "interior"},
        "low rank": {"solver": "low-rank", **brief},
        "fast": {"method": "fast"},
        "layer": {"method": "layer", **brief},
        "box": {"region": box, **brief},
        "split box": {"region": box, **split},
        "ball": {"region": Ball(centre, radius), **(split if random.random() < 0.3 else brief)},
        "all space": split | brief,
    }.get(kind, {})


def draw_question(random, network, options):
    inputs, outputs, question = network.sizes[0], network.sizes[-1], {}
    if random.random() < 0.3:
        shape = [outputs, (random.integers(1, 4), outputs)][random.integers(2)]
        question["output_scale"] = random.normal(size=shape) * 10.0 ** random.choice(
            [0, 0, -200, 200]
        )
        outputs = len(question["output_scale"])
    if outputs > 1 and random.random() < 0.4:
        question["margin"] = random.permutation(outputs)[:2]
    if random.random() < 0.4:
        scale = random.normal(size=inputs) * 10.0 ** random.choice([0, 0, 0, -150, 150])
        question["input_scale"] = scale * np.r_[1, random.random(inputs - 1) < 0.7]
        if random.random() < 0.5:
            question["input_scale"] = scale[:, None] * random.normal(size=(inputs, inputs))
    if random.random() < 0.4:
        question["input_norm"] = "inf"
    if "region" in options and random.random() < (0.3 if "gap" in options else 0.7):
        question["from_center"] = True
    return question


def invented(path, network, exponent, random):
    """A certificate for a false claim, with multipliers that no solver found."""
    widths = zip(network.sizes[1:], network.activations, strict=True)
    neurons = sum(width for width, phi in widths if not phi.is_linear)
    spread = random.choice([0, 0, 3, 300], p=[0.3, 0.3, 0.2, 0.2])
    level = random.choice([0, 0, 2 * exponent]) + random.integers(-1, 6)
    exponents = level + random.integers(-spread, spread + 1, neurons)
    bound = Scaled(1.0, exponent)
    proof = {
        "gamma_ell": encode(Scaled(1.0, 2 * exponent)),
        "gamma_alpha": [encode(Scaled(1.0, int(each))) for each in exponents],
    }
    claims = {"kind": "global", "bound": encode(bound), "value": bound.text(), "proof": proof}
    path.write_text(json.dumps(json.loads(path.read_text()) | claims))
    return path


def lowered(path, factor):
    """The certificate with its claim shrunk, and with nothing else wrong."""
    document = json.loads(path.read_text())

    def shrunk(text, share):
        number = decode(text)
        return encode(Scaled(number.mantissa * share, number.exponent))

    document["bound"] = shrunk(document["bound"], factor)
    if "gamma_ell" in (proof := document["proof"]):
        proof["gamma_ell"] = shrunk(proof["gamma_ell"], factor**2 * (1 - 1e-12))
    path.write_text(json.dumps(document))
    return path


def check(seed, folder, draw=None):
    random, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]
    is_extreme = random.random() < 0.3
    draw = draw or (draw_extreme_network if is_extreme else draw_network)
    network = draw(random, kind == "all space")
    if random.random() < (0.4 if is_extreme else 0.1):
        network = with_sparse_layers(
            network, 1 if kind == "all space" else random.choice([1, 6, 6])
        )
    options = draw_options(random, kind, network.sizes[0])
    question = draw_question(random, network, options) if random.random() < 0.4 else {}
    result = estimate(network, **options, **question)
    witness = result.lower_bound or lower_bound(network, effort=0.01, **question)
    upper, lower = result.exact_value.fraction(), witness.bound.fraction()
    assert result.certified
    assert lower <= upper, "the bound is false"

    save_certificate(path := folder / "certificate.json", network, result)
    verdict = verify(network, path)
    assert verdict, verdict
    # No multipliers prove less than the optimum, and none at all less than a witness.
    is_solved = result.partition is None and result.lower_bound is None and result.gap is not None
    factor = (1 - result.gap) ** 0.5 if is_solved else float(lower / (upper or Fraction(1)))
    if upper and factor > 1e-100:
        assert not verify(network, lowered(path, factor * (1 - 1e-5))), "it was lowered"
    if lower and not question:
        exponent = math.floor(witness.bound.log2()) - int(random.choice([1, 20, 400]))
        assert not verify(network, invented(path, network, exponent, random)), "it was invented"
    return f"{kind}: {result.status.value}"


def draw_classifier(random):
    """A network of any depth whose floats keep their digits, and the threshold of a lone output."""
    depth, width = random.choice([2, 3, 5, 25, 40, 60]), random.integers(3, 17)
    sizes = [random.integers(1, 5), *[width] * (depth - 1), random.integers(1, 5)]
    name = str(random.choice(["relu", "relu", "tanh", "leaky_relu:0.1", "elu", "softsign"]))
    gain = random.choice([1, 1.4, 3]) if "relu" in name else 1
    weights = [
        gain * np.linalg.qr(random.normal(size=(16, 16)))[0][:rows, :columns] * 4 / width**0.5
        for rows, columns in zip(sizes[1:], sizes, strict=False)
    ]
    biases = [random.normal(size=size) * random.choice([0, 0.01]) for size in sizes[1:]]
    network = Network(weights, biases, name)
    if sizes[-1] > 1 or random.random() < 0.3:
        return network, 0
    last, factor, offset = [("sigmoid", 1, 0), ("sigmoid", -1, 1), ("tanh", 0.5, 0.5)][
        random.integers(3)
    ]
    activations = [*network.activations[:-1], last, "none"]
    return Network([*weights, [[factor]]], [*biases, [offset]], activations), 0.5


def attacked(network, samples, result, norm):
    """Points at each sample's proved radius, where each rival's linearised lead is greatest."""
    rows, radii = np.arange(len(samples)), np.minimum(result.radii, 1e9)[:, None]
    for rival in range(network.sizes[-1]):
        points = samples
        for _ in range(3):
            slopes = network.jacobian(points)
            uphill = slopes[:, rival] - slopes[rows, result.classes]
            lengths = np.linalg.norm(uphill, axis=1, keepdims=True) + 1e-150
            yield (points := samples + radii * (uphill / lengths if norm == 2 else np.sign(uphill)))


def check_robust(seed, folder):
    random = np.random.default_rng(seed)
    network, threshold = draw_classifier(random)

    def forward(points):
        """The classes, and where they are clear of the floats' own rounding."""
        scores = network(points)
        if network.sizes[-1] == 1:
            scores = np.c_[np.full(len(scores), threshold), scores]
        *_, second, first = np.sort(scores).T
        return scores.argmax(axis=1), first - second > 1e-9 * np.abs(scores).max(axis=1)

    samples, radius = random.normal(size=(8, network.sizes[0])), 10 ** random.uniform(-6, 0.5)
    classes, is_clear = forward(samples)
    labels = np.where(random.random(8) < 0.8, classes, 0)
    step, norm = "anchored" if network.depth < 10 else "one solve", [2, np.inf][seed % 2]
    try:
        result = robust(network, samples, labels, radius=radius, norm=norm, last_step=step)
    except InputError:
        assert len(set(forward(100 * random.normal(size=(99, network.sizes[0])))[0])) == 1
        return "robust: one class only"
    assert (result.classes == classes)[is_clear].all(), "a class is wrong"
    assert result.undecided <= (~is_clear).sum(), "a clear class is not decided"

    is_broken = np.zeros(8, dtype=bool)
    for index, point in result.attacks.items():
        found, is_sure = forward(point[None])
        assert np.linalg.norm(point - samples[index], norm) <= radius
        assert found != result.classes[index] or not is_sure, "an attack is false"
        is_broken[index] = True
    standing = ((classes == labels) & is_clear & ~is_broken).sum()
    assert standing <= result.upper_limit <= standing + (~is_clear).sum(), "the limit is wrong"
    assert result.certified <= result.upper_limit
    for steps in random.normal(size=(20, *samples.shape)):
        steps = steps if norm == 2 else np.sign(steps)
        lengths = np.minimum(result.radii, 1e9) / np.linalg.norm(steps, norm, axis=1)
        found, is_sure = forward(samples + lengths[:, None] * steps)
        assert (found == result.classes)[is_sure].all(), "a radius is false"
    if network.sizes[-1] > 1:
        for points in attacked(network, samples, result, norm):
            found, is_sure = forward(points)
            assert (found == result.classes)[is_sure].all(), "an attack breaks a proved radius"

    save_certificate(path := folder / "certificate.json", network, result)
    verdict = verify(network, path)
    assert verdict, verdict
    assert verdict.accuracy.certified == result.certified
    return f"robust in l{result.norm}: {result.status.value}"


def check_linear_end(seed, folder):
    """One output that is factor · φ(u) + offset + extra, though sums of floats lose the extra."""
    random = np.random.default_rng(seed)
    name, factor, offset = [("sigmoid", 1, 0), ("sigmoid", -1, 1), ("tanh", 0.5, 0.5)][seed % 3]
    inputs, big = random.integers(1, 4), 2.0 ** random.choice([10, 54, 60, 200])
    first, shifts = random.normal(size=(2, inputs)), random.normal(size=2)
    shift, share = random.uniform(-0.3, 0.3, 2) * (random.random(2) < 0.6)
    order = random.permutation(3)  # of the terms of a sum, which decides what is lost
    mixing = np.array([[factor, share], [0, big], [0, -big]])[order]
    ends = [np.array([shift, big, -big])[order], np.array([0, -big, big])[order], [offset]]
    network = Network(
        [first, mixing, np.eye(3), np.ones((1, 3))], [shifts, *ends], [name, *["none"] * 3]
    )
    plain = Network([first, [[factor, share]]], [shifts, [offset + shift]], name)

    samples, radius = random.normal(size=(8, inputs)), 10 ** random.uniform(-2, 0.3)
    try:
        result = robust(network, samples, radius=radius)
    except InputError:
        assert shift or share or big > 2**53, "a probability is refused"
        return "linear end: names no class"
    threshold = 0.5 if "above 0.5," in result.rule else 0
    assert (result.classes == (plain(samples)[:, 0] > threshold)).all(), "a class is wrong"
    for steps in random.normal(size=(50, *samples.shape)):
        lengths = np.minimum(result.radii, 1e9) / np.linalg.norm(steps, axis=1)
        excess = plain(samples + lengths[:, None] * steps)[:, 0] - threshold
        assert ((excess > 0) == result.classes)[abs(excess) > 1e-12].all(), "a radius is false"
    for index, point in result.attacks.items():
        assert (plain(point)[0] > threshold) != result.classes[index], "an attack is false"
    save_certificate(path := folder / "certificate.json", network, result)
    assert verify(network, path).accuracy.certified == result.certified
    return f"linear end: {result.status.value}"


def check_awkward(seed, folder):
    return f"awkward, {check(seed, folder, draw_awkward_network)}"


@pytest.mark.parametrize("kernel", sweep.available())
@pytest.mark.parametrize(
    ("checker", "seeds"),
    [(check_linear_end, range(12, 15)), (check_awkward, [*range(5), 11, 25, 83])],
)
def test_cancellations_on_every_kernel(checker, seeds, kernel, tmp_path, monkeypatch):
    monkeypatch.setenv(sweep.VARIABLE, kernel)
    for seed in seeds:
        checker(seed, tmp_path)


@pytest.mark.parametrize("seed", range(30))
def test_robust_agrees_with_a_plain_forward_pass(seed, tmp_path):
    check_robust(seed, tmp_path)


@pytest.mark.parametrize("seed", range(120))
def test_no_bound_is_false_and_no_certificate_is_rejected(seed, tmp_path):
    check(seed, tmp_path)


if __name__ == "__main__":
    climbing._ROUNDS = 4  # the same trials in fewer, larger rounds, which halves the time
    outcomes = Counter()
    with tempfile.TemporaryDirectory() as scratch:
        for number, kernel, checker in itertools.product(
            range(*map(int, sys.argv[1:])),
            [sweep.in_use()] if sweep.VARIABLE in os.environ else sweep.available(),
            [check, check_awkward, check_robust, check_linear_end],
        ):
            try:
                with patch.dict(os.environ, {sweep.VARIABLE: kernel}):
                    outcomes[checker(number, Path(scratch))] += 1
            except Exception as error:
                outcomes["FAILED"] += 1
                print(f"{checker.__name__}, seed {number}, {kernel}: {error!r}", flush=True)
    print(*(f"{count:6} {name}" for name, count in sorted(outcomes.items())), sep="\n")
    sys.exit("FAILED" in outcomes)
