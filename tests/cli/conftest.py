import json

import numpy as np
import pytest

from lipsdp_lib.cli import main


@pytest.fixture(autouse=True)
def workspace(tmp_path, monkeypatch):
    """An empty folder with net.npz, whose constant is 5."""
    monkeypatch.chdir(tmp_path)
    np.savez("net.npz", W1=np.eye(2), W2=[[3.0, 4.0]])


@pytest.fixture
def lipsdp(capfd):
    def run(*arguments):
        code = main(arguments)
        return code, *capfd.readouterr()

    return run


@pytest.fixture
def as_json(lipsdp):
    def run(*arguments):
        code, out, err = lipsdp(*arguments, "--json")
        assert (code, err) == (0, "")
        return json.loads(out, parse_constant=pytest.fail)

    return run
