import gzip
import math
from fractions import Fraction

import pytest

from lipsdp_lib import InputError, Network, load_region
from lipsdp_lib.regions import fitted, members

HEAD = "; a (comment\n(declare-const X_0 Real)\n(declare-const X_1 Real) (declare-const Y_0 Real)\n"
SECOND = "(assert (<= X_1 4)) (assert (>= X_1 3))"


@pytest.fixture
def read(tmp_path):
    def limits(content):
        path = tmp_path / "p.vnnlib"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return [(box.lower.tolist(), box.upper.tolist()) for box in members(load_region(path))]

    return limits


@pytest.mark.parametrize(
    "first",
    [
        "(assert (>= X_0 -1.0))\n(assert (<= X_0 2e0))",
        "(assert (and (< (- 1) X_0) (> +2. X_0)))",
        "(assert (<= -1 X_0 2)) (assert (<= X_0 7)) (check-sat)",
        "(assert (<= -1 X_0 2)) (assert (or (<= Y_0 X_0) (not (>= (* 2 Y_0) 1))))",
        "(assert (or (and (<= -1 X_0 2) (<= Y_0 0)) (and (>= Y_0 1) (<= -1.0 X_0 2))))",
        "(assert (or (<= -1 X_0 2) (<= 9 X_0 8)))",
    ],
)
def test_spellings_of_one_box(read, first):
    assert read(HEAD + first + SECOND) == [([-1, 3], [2, 4])]


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r").encode("utf-16"),
        lambda text: gzip.compress(text.encode()),
    ],
)
def test_ways_to_save_it(read, save):
    assert read(save(HEAD + "(assert (= X_0 0.1))" + SECOND)) == [([0.1, 3], [0.1, 4])]


def test_two_disjunctions_multiply_out(read):
    either = "(assert (or (<= 0 X_0 1) (<= 2 X_0 3))) (assert (or (= X_1 5) (<= 6 X_1 7)))"
    assert read(HEAD + either) == [
        ([0, 5], [1, 5]),
        ([0, 6], [1, 7]),
        ([2, 5], [3, 5]),
        ([2, 6], [3, 7]),
    ]


def test_limits_are_rounded_outward(read):
    [((low, _), (high, _))] = read(HEAD + "(assert (<= 0.1 X_0 0.3))" + SECOND)
    assert low < Fraction("0.1") < math.nextafter(low, 1)
    assert math.nextafter(high, 0) < Fraction("0.3") < high


def test_version_2_is_read_in_row_major_order(read):
    text = """(vnnlib-version <2.0>)
        (declare-network f (declare-input X float32 [2, 2]) (declare-output Y float32 [1]))
        (assert (and (== X[0,0] 1.0) (== X[1, 0] 3.0) (== X[0, 1] 2.0)))
        (assert (and (>= X[1,1] 4.0) (<= X[1,1] 5.0) (<= Y[0] 0.0)))"""
    assert read(text) == [([1, 2, 3, 4], [1, 2, 3, 5])]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("(assert (<= (+ X_0 X_1) 1))", r"line 4: \(<= \(\+ X_0 X_1\) 1\) is not a box"),
        ("\n(assert\n(<= X_0 X_1))", r"line 5: \(<= X_0 X_1\) is not a box"),
        ("(assert (not (<= X_0 1)))", "is not a box"),
        ("(assert (<= X_0 1))", "X_0 has no lower limit"),
        ("(assert (or (<= 0 X_0 1) (<= Y_0 0)))", "X_0 has no lower limit"),
        ("(assert (<= 1 X_0 0))", "no input meets"),
        ("(assert (<= 0 X_0 1e999))", "finite"),
        ("(assert (<= X_0 0,5))", "'0,5' is not a number"),
        ("(assert (<= X_2 1))", "'X_2' .* not declared"),
        ("(declare-const X_3 Real)", "X_2 is not declared"),
        ("(declare-const speed Real)", "'speed' is neither"),
        ("(declare-network g (declare-input Z real [1]))", "only one input tensor"),
        ("(assert (<= X_0 1)", "line 4: a parenthesis is never closed"),
        (")", r"line 4: \) is not a VNN-LIB command"),
        pytest.param("(" * 5000 + ")" * 5000, "nested too deeply", id="deep"),
        pytest.param("(assert (or (<= X_0 1) (<= X_0 2)))" * 13, "more than 4096", id="many"),
    ],
)
def test_refusals_name_their_cause(read, text, cause):
    with pytest.raises(InputError, match=rf"p\.vnnlib: .*{cause}"):
        read(HEAD + text + SECOND)


@pytest.mark.parametrize(
    ("name", "inputs", "boxes", "last"),
    [
        ("acasxu_prop_3", 5, 1, 0.5),
        ("acasxu_prop_6", 5, 2, 0.5),
        ("mnist_prop_0_0.03", 784, 1, 0.03),
    ],
)
def test_public_files(shared_dir, name, inputs, boxes, last):
    found = members(load_region(shared_dir / "networks" / f"{name}.vnnlib"))
    assert [len(box.lower) for box in found] == [inputs] * boxes
    assert found[-1].upper[-1] == pytest.approx(last)


def test_one_declared_input_does_not_stand_for_all(tmp_path):
    (path := tmp_path / "p.vnnlib").write_text("(declare-const X_0 Real) (assert (<= 0 X_0 1))")
    assert fitted(Network([[[1.0]]]), load_region(path)).upper.tolist() == [1]
    with pytest.raises(InputError, match=r"declares 1 input\(s\), but the network has 2"):
        fitted(Network([[[1.0, 1.0]]]), load_region(path))
