import csv
import json

import numpy as np
import pytest

from lipsdp_lib import InputError
from lipsdp_lib.cli import main
from lipsdp_lib.formats.numbers import read_numbers

MATRIX = [[1.5, -2, 3], [0.25, 5e-3, 6]]


@pytest.fixture
def read(tmp_path):
    def numbers(text, encoding="utf-8", header=None):
        (tmp_path / "x.csv").write_bytes(text.encode(encoding))
        return read_numbers(str(tmp_path / "x.csv"), "--center", header).tolist()

    return numbers


@pytest.mark.parametrize(
    "text",
    [
        "1.5,-2,3\n0.25,5e-3,6",
        "### a comment\n 1.5  -2 3 # another\n\n0.25 5E-3 6\n",
        'Scales of 2024\r\n\r\na,b,c\r\n"1.5", \N{MINUS SIGN}2, 3,\r\n.25,5e-3,6,\r\n,,,\r\n',
        "a;b;c\n1,5;-2;3\n0,25;0,005;6\n",
        "1.5\t-2\t3\r0.25\t5e-3\t6\r",
        ",0,1,2\n0,1.5,-2,3\n1,0.25,5e-3,6\n",
        "[[1.5 -2 3]\n [0.25 5e-3 6]]",
        "[[1.5,-2,3],[0.25,5e-3,6]]",
        "[1.5,-2,3;0.25,5e-3,6];",
        "[\n1.5 -2 3;\n0.25 5e-3 6\n]",
        '"a" "b" "c"\n"7" 1.5 -2 3\n"4" 0.25 5e-3 6',
        '"1" 1.5 -2 3\n"2" 0.25 5e-3 6',
        "a b c\nangle 1.5 -2 3\nspeed 0.25 5e-3 6",
        '"";"a";"b";"c"\n"No. 1";1,5;-2;3\n"No. 2";0,25;5e-3;6',
        ",Unnamed: 0,0,1,2\n0,angle,1.5,-2,3\n1,speed,0.25,5e-3,6",
        "index,a,b,c\n0,1.5,-2,3\n1,0.25,5e-3,6",
        '"angle\n(1, 2)",b,c\n1.5,-2,3\n0.25,5e-3,6',
        'a,"gain #2",c\n1.5,-2,3\n0.25,5e-3,6',
        "Two words\n1.5 -2 3\n0.25 5e-3 6",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_ways_to_write_a_matrix(read, text, encoding):
    assert read(text, encoding) == MATRIX


@pytest.mark.parametrize("cell", ["-7", "0.5", "1e3", str(2**53 + 1), str(2**63), "9" * 30])
def test_a_row_among_integers_is_read_as_floats_are(read, cell):
    rows = [["3", "-1"]] * 300 + [[cell, "4"]] + [["3", "-1"]] * 300
    assert np.array_equal(read("\n".join(map(";".join, rows))), np.array(rows, float))


@pytest.mark.parametrize("row", ["4;九", "4;🇫🇷", "4;٣", "4;1-2", ";4", "4", "0.5", "4;5;6"])
@pytest.mark.parametrize("number", [30, 256])
def test_a_bad_row_among_integers_is_refused_with_its_line(read, row, number):
    with pytest.raises(InputError, match=rf"line {number}\b"):
        read("3;-1\n" * (number - 1) + row + "\n3;-1" * 9)


def test_integers_may_be_aligned_with_spaces(read):
    assert read("1   20  3\n40  5   6\n") == [[1, 20, 3], [40, 5, 6]]


def test_a_row_or_a_column_is_a_vector(read, tmp_path):
    np.save(tmp_path / "x.npy", [1, 2])
    stored = read_numbers(str(tmp_path / "x.npy"), "--center").tolist()
    assert read("1,2\n") == read("x\n1\n2\n") == stored == read_numbers("[1, 2]", "").tolist()


@pytest.mark.parametrize(
    ("text", "numbers"),
    [
        ("[2,1;0,3]", [[2, 1], [0, 3]]),
        ("2,1;0,3", [2.1, 0.3]),
        ('"x"\n"1" 0.5\n"2" 3', [0.5, 3]),
        (",0\nangle,0.5\nspeed,3.0", [0.5, 3]),
        ("Scales\n1,0.5\n0,1", [[1, 0.5], [0, 1]]),
        ('Scales\n"1","0"\n"2","1"\n"1","1"', [[1, 0], [2, 1], [1, 1]]),
        ("id,iq\n0.5,1\n3,4", [[0.5, 1], [3, 4]]),
    ],
)
def test_what_is_a_name_and_what_is_a_number(read, text, numbers):
    assert read(text) == numbers


@pytest.mark.parametrize(
    ("text", "as_names", "as_data"),
    [
        ("0,1,2\n0.5,1,1", [0.5, 1, 1], [[0, 1, 2], [0.5, 1, 1]]),
        ("x\n1 0.5\n2 3", [0.5, 3], [[1, 0.5], [2, 3]]),
        ("40,50,65" + "\n0.5,1,1" * 11, [[0.5, 1, 1]] * 11, [[40, 50, 65]] + [[0.5, 1, 1]] * 11),
    ],
)
def test_the_option_settles_a_doubtful_first_line(read, text, as_names, as_data):
    with pytest.raises(InputError, match=r"line 1 may be .*--header yes or no"):
        read(text)
    assert (read(text, header=True), read(text, header=False)) == (as_names, as_data)


def test_the_option_drops_one_line_at_most(read):
    assert read("a,b\n1,2", header=True) == read("1x,2y\n1,2", header=True) == [1, 2]
    for text in ("1,2", "1,2\n3,4,5\n6,7,8"):
        with pytest.raises(InputError, match="line 1 is no header"):
            read(text, header=True)


def bound(capsys, *flags):
    code = main(["bound", "W10-D5", "--json", "--method", "lipsdp", *map(str, flags)])
    printed = capsys.readouterr().out
    return None if code else float(json.loads(printed)["value"])


def test_the_command_takes_the_option(tmp_path, capsys):
    (path := tmp_path / "x.csv").write_text("0,1\n0.5,3")
    assert bound(capsys, "--output-scale", path) is None
    typed = bound(capsys, "--output-scale", "0.5,3")
    assert bound(capsys, "--output-scale", path, "--header", "yes") == typed > 0


def test_the_shared_scales(shared_dir, capsys):
    with open((folder := shared_dir / "cases" / "tables") / "expected.csv") as table:
        cases = [case for case in csv.DictReader(table) if case["given_as"] != "DATA"]
    values = [bound(capsys, case["given_as"], folder / case["file"]) for case in cases]
    assert values == pytest.approx([float(case["value"]) for case in cases], rel=1e-4)
    assert len(cases) == 4
    with pytest.raises(InputError, match="decimal comma"):
        read_numbers(str(folder.parent / "samples" / "scale.txt"), "--output-scale")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1,2\n3\n4,5", "line 2 has 1 numbers"),
        ("1,,3\n4,5,6", "line 1, column 2: '' is no number"),
        ("1x,2y\n3,4", "line 1, column 1: '1x'"),
        ("#DIV/0!,2\n3,4", "line 1, column 1: '#DIV/0!'"),
        ("n/a\n3\n4", "line 1, column 1: 'n/a'"),
        ("0,1,2\n0.5,1,1", "numbers or the names"),
        ("1,5\n-2,25\n", "one number with a decimal comma"),
        ("1,234;5\n", "decimals or thousands"),
        ("1,2\n3,九", "line 2, column 2: '九' is no number"),
        ("1,2\n3,\U0001f1ef\U0001f1f5", "line 2, column 2: .* is no number"),
        ("1,2\n3,4[1]", "line 2, column 2"),
        (",a\nx,1\ny\nz,3", "line 3 has 1 numbers"),
        ('"x"\n"1" 0,5\n"2" 3,5', "line 2, column 1"),
        ("x\nangle 0,5\nspeed 3,5", "line 2, column 1"),
        (",0\nangle,\nspeed,3", "line 2 is a row with a name, but it lacks"),
        ("a,b\n", "no row of numbers"),
        ("", "is empty"),
    ],
)
def test_bad_tables_are_refused_with_the_cause(read, text, cause):
    with pytest.raises(InputError, match=f"^--center .*x.csv: .*{cause}"):
        read(text)
