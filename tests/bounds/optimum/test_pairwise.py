"""Method `pairwise`, against enumeration, Clarabel's optima, exact arithmetic and the verifier.

`python tests/bounds/optimum/test_pairwise.py 0 3000` runs the random networks of those seeds.
"""

import itertools
import json
import sys
import tempfile
from collections import Counter
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

from lipsdp_lib import (
    Activation,
    Box,
    InputError,
    Network,
    Status,
    estimate,
    paper_network,
    save_certificate,
    verify,
)
from lipsdp_lib._util.scaled import Scaled
from lipsdp_lib.certificate.numbers import decode, encode
from lipsdp_lib.chain import cuts
from lipsdp_lib.chain.reduction import reduce_network
from lipsdp_lib.cli import main
from lipsdp_lib.solver.cut_search import CutSearch, pairs_within_layers
from lipsdp_lib.verifier import attempts
from lipsdp_lib.verifier.balls import ArbBalls

ACTIVATIONS = [
    *["relu", "relu", "relu", "leaky_relu:0.2", "leaky_relu:-0.5", "leaky_relu:0.999", "none"],
    *["tanh", "sigmoid", "gelu", "selu", "softplus", "sin", "slopes:-1:2", "prelu"],
]
MOST_NEURONS = 12
W10_D5_AT_0, W10_D5_AT_6 = 12.0311, 11.2687


def drawn(seed):
    """A network, a question, a τ, and log2 of the steepest product over all slope patterns.

    That is found before any extreme scaling, which is by powers of two and so changes it exactly.
    """
    random = np.random.default_rng(seed)
    hidden = random.choice([1, 2, 3, 4, 4, 5, 6], random.integers(1, 6))
    sizes = [
        random.integers(1, 4),
        *hidden[np.cumsum(hidden) <= MOST_NEURONS],
        random.integers(1, 4),
    ]
    weights = [random.normal(size=shape) for shape in zip(sizes[1:], sizes, strict=False)]
    for weight in weights[:-1]:
        if len(weight) > 2 and random.random() < 0.2:
            weight[random.integers(len(weight))] = 0
        if len(weight) > 1 and random.random() < 0.2:
            weight[1] = weight[0] * random.choice([1, -1, 1 + 1e-9])
    activations = [
        Activation("prelu", tuple(random.choice([0, 0.3, 1, 1 - 1e-9], width)))
        if name == "prelu"
        else str(name)
        for name, width in zip(random.choice(ACTIVATIONS, len(sizes) - 2), sizes[1:], strict=False)
    ]
    slopes = Network(weights, None, [*activations, "none"]).slopes
    question, products, last = {}, np.eye(sizes[0])[None], np.eye(sizes[-1])
    if random.random() < 0.2:
        question["input_scale"] = random.uniform(0.1, 3, sizes[0])
        products = products * question["input_scale"]
    if random.random() < 0.1:
        question["input_norm"] = "inf"
        products = (products[0] @ np.array([*itertools.product([-1, 1], repeat=sizes[0])]).T).T[
            ..., None
        ]
    if random.random() < 0.2:
        question["output_scale"] = random.uniform(0.1, 3, sizes[-1])
        last = last * question["output_scale"]
    if sizes[-1] > 1 and random.random() < 0.2:
        question["margin"], last = (0, 1), last[:1] - last[1:2]
    for weight, ends in zip(weights, slopes, strict=True):
        patterns = np.array([*itertools.product(*map(set, zip(*ends, strict=True)))])
        products = (patterns[:, None, :, None] * (weight @ products)).reshape(
            -1, len(weight), products.shape[-1]
        )
    with np.errstate(divide="ignore"):
        log2_steepest = np.log2(np.linalg.norm(last @ products, 2, axis=(1, 2)).max())
    if random.random() < 0.4:
        for here, after in itertools.pairwise(weights):
            powers = random.integers(-150, 150, len(here))
            here[...], after[...] = np.ldexp(here, powers[:, None]), np.ldexp(after, -powers)
        for weight in weights:
            weight[...] = np.ldexp(weight, power := random.integers(-600, 600))
            log2_steepest += power
    network = Network(weights, None, [*activations, "none"])
    return network, question, int(random.choice([1, 2, 3, 10])), log2_steepest


def altered(path, change):
    document = json.loads(path.read_text())
    change(document)
    other = path.with_name("altered.json")
    other.write_text(json.dumps(document))
    return other


def claiming(bound):
    """A change to this bound that keeps each D, and so keeps the rest of the proof."""

    def change(document):
        proof = document["proof"]
        square = Scaled(bound.mantissa**2 * (1 - 1e-15), 2 * bound.exponent)
        old = decode(proof["gamma_ell"])
        ratio, shift = square.mantissa / old.mantissa, square.exponent - old.exponent
        gammas = map(decode, proof["gamma_alpha"])
        proof["gamma_alpha"] = [
            encode(Scaled(g.mantissa * ratio, g.exponent + shift)) for g in gammas
        ]
        proof["gamma_ell"] = encode(square)
        document |= {"bound": encode(bound), "value": bound.text()}

    return change


def check(seed, folder):
    network, question, tau, log2_steepest = drawn(seed)
    tolerance = 1e-9 if seed % 3 else None  # on small networks the cuts then come near to exact
    result = estimate(network, method="pairwise", tau=tau, tolerance=tolerance, **question)
    at_zero, path = estimate(network, **question).exact_value, folder / "proof.json"
    assert result.certified
    assert result.exact_value.log2() >= log2_steepest - 1e-12
    assert result.exact_value.fraction() <= at_zero.fraction()
    if result.multipliers is None:
        return "from norms"
    save_certificate(path, network, result)
    assert (verdict := verify(network, path)), verdict.reason
    if not result.multipliers.cuts:
        return f"no cuts, {result.status}"
    whole, part = divmod(log2_steepest - 1e-6, 1)
    false = altered(path, claiming(Scaled(2**part, int(whole))))
    assert not verify(network, false)

    def tamper(document):
        random, found = np.random.default_rng(seed), document["proof"]["cuts"]
        found += [list(found[0]) for _ in range(random.integers(3))]
        for cut in found:
            cut[:2] = random.permutation(cut[:2]).tolist()
            numbers = zip(map(decode, cut[2:]), random.normal(1, 0.5, 4), strict=True)
            cut[2:] = [encode(Scaled(a.mantissa * factor, a.exponent)) for a, factor in numbers]

    assert not verify(network, altered(false, tamper))
    return f"cuts, {result.status}"


@pytest.mark.parametrize("seed", [*range(16), 872, 1265, 2060])
def test_the_bound_lies_between_the_steepest_pattern_and_the_bound_at_zero(seed, tmp_path):
    check(seed, tmp_path)


def test_a_cut_is_a_square_at_each_corner_but_not_in_general():
    for i, j in itertools.product((0, 1), (2, 3)):
        (a, b), (c, d) = cuts.FORM[np.ix_([i, j], [i, j])]
        assert (a, d, b * c) == (1, 1, 1)
    assert np.linalg.eigvalsh(cuts.FORM)[0] < -0.4
    product = cuts.LEFT.T @ cuts.RIGHT
    assert (product + product.T == 2 * cuts.FORM).all()


@pytest.mark.parametrize("seed", range(6))
def test_the_root_covers_the_form_in_exact_arithmetic(seed):
    random, exact = np.random.default_rng(seed), np.frompyfunc(Fraction, 1, 1)
    D = 10.0 ** random.uniform(-320 * (seed % 2), 200 * (seed % 2) + 1, 3)
    found = cuts.Cuts(np.array([[0, 1], [1, 2], [0, 1]]), random.uniform(-0.8, 0.8, (3, 4)))
    found = found.times(np.sqrt(D))
    halves = exact(np.kron([[0.5, 0.5], [0.5, -0.5]], np.eye(3)))
    s = exact(found.selector(3).toarray()) @ halves
    form = np.diag(exact(np.tile(D, 2))) + s.T @ exact(np.kron(np.eye(3), cuts.FORM)) @ s
    R = exact(cuts.root_above(found, D).matrix)
    left = R.T @ R - form
    while len(left):  # Cholesky's pivots
        assert left[0, 0] > 0
        left = left[1:, 1:] - np.outer(left[1:, 0], left[0, 1:]) / left[0, 0]


def test_the_search_has_the_gradient_of_its_loss():
    chain = reduce_network(paper_network("W6-D4")).equilibrated()
    search = CutSearch(chain, pairs_within_layers(chain, 3, [np.ones(6, bool)] * 3))
    search.run_round(lambda _: None)
    step, offset = np.random.default_rng(0).normal(size=(2, search._state.size))
    state = search._state.ravel() + 0.01 * offset
    after, before = (search._loss(state + h * step)[0] for h in (1e-7, -1e-7))
    assert search._loss(state)[1] @ step == pytest.approx((after - before) / 2e-7, rel=1e-5)
    assert search._pairs.pushed.any()


@pytest.mark.parametrize(
    ("name", "activation", "tau", "optimum"),  # from Clarabel, on the program's dual
    [
        ("W10-D5", "relu", 0, W10_D5_AT_0),
        ("W10-D5", "relu", 1, 11.6087),
        ("W10-D5", "relu", 1000, 11.2439),
        ("W10-D10", "relu", 3, 420.929),
        ("W10-D5", "leaky_relu:0.2", 3, 9.84042),
        ("W10-D5", "slopes:-1:1", 3, 31.0002),
    ],
)
def test_it_comes_near_the_optimum_over_all_cuts(name, activation, tau, optimum):
    weights = paper_network(name).weights
    result = estimate(Network(weights, None, activation), method="pairwise", tau=tau)
    assert (result.certified, result.status, result.tau) == (True, Status.OPTIMAL, tau)
    assert not tau or 0 < result.interior_seconds < result.seconds
    assert optimum * (1 - 2e-5) < result.value < optimum * 1.002
    assert (result.gap is None) == (tau > 0) == ("cuts that the search found" in repr(result))


def test_tau_counts_the_neurons_as_loaded_also_past_a_dead_one():
    weights = [np.array(weight) for weight in paper_network("W10-D5").weights]
    weights[1][4] = 0
    found = estimate(Network(weights), method="pairwise", tau=2).multipliers.cuts
    assert {cut.j - cut.i for cut in found} == {1, 2}
    assert all(cut.i // 10 == cut.j // 10 and 14 not in cut[:2] for cut in found)


def test_a_layer_that_is_much_wider_than_its_neighbours_takes_cuts(monkeypatch):
    monkeypatch.setattr("lipsdp_lib.chain.recursion.is_wide", lambda _, width, __: width == 10)
    network = paper_network("W10-D2")
    result = estimate(network, method="pairwise", tau=9)
    assert result.value < estimate(network).value / 1.0005


@pytest.fixture(scope="module")
def certificate(tmp_path_factory):
    path = tmp_path_factory.mktemp("pairwise") / "proof.json"
    assert (
        main(["bound", "W10-D5", "--method", "pairwise", "--tau", "6", "--certificate", str(path)])
        == 0
    )
    return path


def test_the_certificate_is_accepted_in_floats_and_in_balls(certificate, monkeypatch):
    network = paper_network("W10-D5")
    assert json.loads(certificate.read_text())["version"] == 4
    assert verify(network, certificate, at_most=W10_D5_AT_6 * 1.002)
    monkeypatch.setattr(attempts, "FloatBalls", ArbBalls)
    assert verify(network, certificate)


def test_a_certificate_with_no_cuts_keeps_its_version(tmp_path):
    network, path = paper_network("W3-D3"), tmp_path / "proof.json"
    save_certificate(path, network, estimate(network, method="pairwise"))
    assert json.loads(path.read_text())["version"] == 2


def each_cut(change):
    def apply(document):
        document["proof"]["cuts"] = [change(cut) for cut in document["proof"]["cuts"]]

    return apply


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (claiming(Scaled(11.26)), "do not prove"),
        (lambda document: document["proof"].pop("cuts"), "do not prove"),
        (each_cut(lambda cut: [*cut[:5], cut[4]]), "do not prove"),
        (each_cut(lambda cut: [cut[1], cut[0], *cut[2:]]), "do not prove"),
        (each_cut(lambda cut: [*cut[:2], *["0x1p+9000"] * 4]), "do not prove"),
        (
            lambda document: document["proof"]["cuts"].append([0, 1, *["0x1p+0"] * 4]),
            "do not prove",
        ),
        (each_cut(lambda cut: [cut[0], (cut[1] + 10) % 40, *cut[2:]]), "of one layer"),
        (each_cut(lambda cut: [-1, *cut[1:]]), "of one layer"),
        (each_cut(lambda cut: [10**30, 10**30, *cut[2:]]), "of one layer"),
    ],
)
def test_a_false_claim_is_rejected(certificate, change, reason):
    verdict = verify(paper_network("W10-D5"), altered(certificate, change))
    assert not verdict
    assert reason in verdict.reason


def test_the_change_that_lowers_a_bound_keeps_a_true_one_true(certificate):
    assert verify(paper_network("W10-D5"), altered(certificate, claiming(Scaled(11.3))))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda document: document.update(version=3), "need format version 4"),
        (each_cut(lambda cut: cut[:5]), "two neurons and four numbers"),
        (each_cut(lambda cut: [0.0, *cut[1:]]), "two neurons and four numbers"),
        (each_cut(lambda cut: [*cut[:5], 0.5]), "not an exact number"),
    ],
)
def test_malformed_cuts_are_refused(certificate, change, message):
    with pytest.raises(InputError, match=message):
        verify(paper_network("W10-D5"), altered(certificate, change))


def test_a_cut_on_a_linear_neuron_is_rejected(tmp_path):
    """It has no w, so the cut would be no square."""
    weights, path = paper_network("W3-D2").weights, tmp_path / "proof.json"
    network = Network(weights, None, [Activation("prelu", (0, 0, 1)), "none"])
    save_certificate(path, network, estimate(network))

    def invent(document):
        document["version"], document["proof"]["cuts"] = 4, [[0, 2, *["0x1p-40"] * 4]]

    assert "linear or unused" in verify(network, altered(path, invent)).reason


@pytest.mark.parametrize("share_left", [0.99, 0.4])  # in the search, and in the finish
def test_ctrl_c_leaves_a_proved_bound(share_left):
    def interrupt(step):
        if step.gap < share_left:
            raise KeyboardInterrupt

    result = estimate(paper_network("W10-D5"), method="pairwise", tau=6, progress=interrupt)
    assert (result.status, result.certified, result.gap) == (Status.INTERRUPTED, True, None)
    assert W10_D5_AT_6 < result.value < (W10_D5_AT_0 if share_left > 0.5 else 11.5)


def test_a_time_limit_leaves_a_proved_bound(monkeypatch):
    network = paper_network("W10-D5")
    spent = estimate(network, method="pairwise", tau=6, time_limit=1e-9)
    monkeypatch.setattr("lipsdp_lib.bounds.optimum.pairwise._SHARE_FOR_SEARCH", 1e-12)
    hurried = estimate(network, method="pairwise", tau=6, time_limit=600)
    for result in (spent, hurried):
        assert (result.status, result.certified, result.gap) == (Status.TIME_LIMIT, True, None)
    assert W10_D5_AT_6 < hurried.value < W10_D5_AT_0


SPARSE = Network([sparse.eye_array(300, format="csr")] * 2)
SKIPPING = Network([np.eye(2)] * 2, None, [Activation("relu", passed=1), "none"])


@pytest.mark.parametrize(
    ("network", "options", "message"),
    [
        (SPARSE, {}, "pairwise is for a chain of dense layers"),
        (SKIPPING, {}, "pairwise is defined for a plain chain"),
        (paper_network("W3-D3"), {"region": Box([0, 0], [1, 1])}, "a region or a gap needs"),
        (paper_network("W3-D3"), {"solver": "clarabel"}, "no other solver"),
        (paper_network("W3-D3"), {"tau": -1}, "at least 0"),
    ],
)
def test_what_it_does_not_take_is_refused_by_name(network, options, message):
    with pytest.raises(InputError, match=message):
        estimate(network, method="pairwise", **{"tau": 1} | options)


if __name__ == "__main__":
    outcomes = Counter()
    with tempfile.TemporaryDirectory() as scratch:
        for number in range(*map(int, sys.argv[1:])):
            try:
                outcomes[check(number, Path(scratch))] += 1
            except Exception as error:
                outcomes["FAILED"] += 1
                print(f"seed {number}: {error!r}", flush=True)
    print(*sorted(outcomes.items()), sep="\n")
    sys.exit(bool(outcomes["FAILED"]))
