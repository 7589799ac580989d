"""The files that describe the project's dependencies must agree with each other."""

import re
import shutil
import subprocess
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


def test_the_headless_lock_is_a_part_of_the_whole_one(project_dir, project):
    whole, part = (
        specifiers((project_dir / name).read_text().splitlines())
        for name in ("requirements.lock", "requirements-headless.lock")
    )
    assert part.items() < whole.items()
    extras = project["optional-dependencies"]
    assert set(specifiers(project["dependencies"] + extras["solvers"] + extras["headless"])) < set(
        part
    )


CONDA_NAMES = {"dask": "dask-core", "matplotlib": "matplotlib-base"}


@pytest.fixture(scope="module")
def from_conda(project_dir, wanted):
    """The dependencies that scripts/conda.sh does not take from pip, under conda-forge's names."""
    (from_pip,) = re.findall("from_pip='(.*)'", (project_dir / "scripts/conda.sh").read_text())
    return {CONDA_NAMES.get(n, n): s for n, s in wanted.items() if n not in from_pip.split("|")}


def test_the_conda_environment_is_in_step(project_dir, from_conda):
    environment = yaml.safe_load((project_dir / "environment.yml").read_text())
    assert environment["channels"] == ["conda-forge"]
    listed = set(map(canonicalize_name, environment["dependencies"]))
    assert listed - {"python=3-11", "pip", "rich"} == set(from_conda) - {"matplotlib-base"}


def test_the_conda_lock_meets_every_version_floor_and_names_no_host(project_dir, from_conda):
    text = (project_dir / "conda-lock.yml").read_text()
    lock = yaml.safe_load(text)
    assert "://" not in text
    assert all(p["url"].startswith("$CONDA_CHANNEL_ALIAS/conda-forge/") for p in lock["package"])
    for platform in lock["metadata"]["platforms"]:
        own = [package for package in lock["package"] if package["platform"] == platform]
        pins = {canonicalize_name(package["name"]): package["version"] for package in own}
        assert not [n for n in from_conda if n not in pins or pins[n] not in from_conda[n]]


def test_make_env_says_what_to_install(project_dir, tmp_path):
    for program in ("bash", "dirname", "mkdir"):
        (tmp_path / program).symlink_to(shutil.which(program))
    command = [project_dir / "scripts/conda.sh", "create", "build/unused"]
    done = subprocess.run(command, env={"PATH": str(tmp_path)}, capture_output=True, text=True)
    assert done.returncode == 2
    assert "needs micromamba, mamba or conda" in done.stderr


def test_the_version_and_licence_are_the_same_everywhere(project_dir, project):
    citation = yaml.safe_load((project_dir / "CITATION.cff").read_text())
    assert citation["version"] == project["version"] == lipsdp_lib.__version__
    assert citation["license"] == project["license"] == "MIT"
