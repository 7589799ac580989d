"""The files that describe the project's dependencies must agree with each other."""

import re
import tomllib

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import lipsdp_lib


@pytest.fixture(scope="module")
def project(project_dir):
    return tomllib.loads((project_dir / "pyproject.toml").read_text())["project"]


def specifiers(lines):
    requirements = map(Requirement, lines)
    return {canonicalize_name(r.name): r.specifier for r in requirements if not r.extras}


@pytest.fixture(scope="module")
def wanted(project):
    """What `make setup` installs: everything but torch."""
    extras = [lines for name, lines in project["optional-dependencies"].items() if name != "torch"]
    return specifiers(line for lines in (project["dependencies"], *extras) for line in lines)


def test_the_lock_pins_every_dependency_and_names_no_host(project_dir, wanted):
    lines = (project_dir / "requirements.lock").read_text().splitlines()
    assert all(re.fullmatch(r"[\w.-]+==[\w.]+( ; [^/@:]+)?", line) for line in lines)
    pins = {name: next(iter(pin)).version for name, pin in specifiers(lines).items()}
    assert not [name for name in wanted if name not in pins or pins[name] not in wanted[name]]
    assert "torch" not in pins


def test_the_conda_environment_is_in_step(project_dir, wanted):
    *conda, pip = yaml.safe_load((project_dir / "environment.yml").read_text())["dependencies"]
    conda.remove("python=3.11")
    listed = specifiers(line.rpartition("::")[2] for line in conda + pip["pip"])
    for tool in ("conda-lock", "make", "pip"):
        del listed[tool]
    assert listed == wanted


def test_the_version_and_licence_are_the_same_everywhere(project_dir, project):
    citation = yaml.safe_load((project_dir / "CITATION.cff").read_text())
    assert citation["version"] == project["version"] == lipsdp_lib.__version__
    assert citation["license"] == project["license"] == "MIT"
