import json
import re

import pytest

from lipsdp_lib import paper_network, program, save_network
from lipsdp_lib.cli import main


@pytest.mark.parametrize(("method", "tau"), [("chordal", 0), ("lipsdp", 2)])
def test_the_file_and_the_output_give_the_same_scale(tmp_path, capsys, method, tau):
    path, found = tmp_path / "out.dat-s", program(paper_network("W4-D4"), tau, method)
    assert main(["export", "W4-D4", str(path), f"--tau={tau}", f"--method={method}", "--json"]) == 0
    fields = json.loads(capsys.readouterr().out)
    found.export(tmp_path / "same.dat-s")
    assert path.read_text() == (tmp_path / "same.dat-s").read_text()
    assert fields["scale"] == float(re.search(r"scale = (\S+)", path.read_text())[1]) == found.scale
    assert ("not a bound" in fields["warning"]) == ("not a bound" in path.read_text()) == (tau > 0)


def test_it_overwrites_no_input_and_leaves_nothing_after_an_error(tmp_path, capsys):
    save_network(source := str(tmp_path / "net.lipsdp"), paper_network("W4-D4"))
    assert main(["export", source, source]) == 2
    assert "would overwrite the input" in capsys.readouterr().err
    assert main(["export", source, str(tmp_path / "out.dat-s"), "--method", "fast"]) == 2
    assert main(["export", source, str(tmp_path / "none" / "out.dat-s")]) == 2
    assert not list(tmp_path.rglob("*.dat-s"))


def test_the_report_warns_of_a_misleading_suffix_and_of_mosek(tmp_path, capsys):
    assert main(["export", "W3-D3", str(tmp_path / "program.cbf")]) == 0
    shown = capsys.readouterr()
    assert "the suffix .cbf stands for another format" in shown.out
    assert 'solve("mosek")' in shown.out
    assert not shown.err
