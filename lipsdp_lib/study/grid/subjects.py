"""The networks of a study, each described by the few fields that a row records."""

from __future__ import annotations

import os
from typing import NamedTuple

from lipsdp_lib import paper_networks
from lipsdp_lib.activations import Activation
from lipsdp_lib.errors import InputError
from lipsdp_lib.formats import load
from lipsdp_lib.network import Network
from lipsdp_lib.ranges.relaxation import is_piecewise_linear
from lipsdp_lib.study.paths import locate_network


class Subject(NamedTuple):
    """A random network, or the one in `file`, whose width is that of its widest hidden layer."""

    width: int
    depth: int
    seed: int = 0
    activation: str = "relu"  # for a file, empty unless the user gave one
    file: str = ""
    digest: str = ""  # of the file's network, so that new weights never meet old rows

    @classmethod
    def read(cls, file: str, activation: str) -> tuple[Subject, Network]:
        file = locate_network(file)  # absolute, since a worker may start elsewhere
        network = load(file, activation=activation or None)
        width = max(network.sizes[1:-1], default=network.sizes[-1])
        return cls(width, network.depth, 0, activation, file, network.digest()), network

    @property
    def name(self) -> str:
        return os.path.basename(self.file) or paper_networks.name_of(*self[:3])

    def load(self) -> Network:
        network = load(self.file or self.name, activation=self.activation or None)
        if self.file and network.digest() != self.digest:
            raise InputError(f"{self.file} has changed since the sweep began")
        return network

    def is_within(self, other: Subject) -> bool:
        """Whether `other` is the same but for its size, and is no narrower or shallower."""
        return self[2:] == other[2:] and self.width <= other.width and self.depth <= other.depth


class Traits(NamedTuple):
    """What decides which cases a network has."""

    largest_tau: int
    can_evaluate: bool  # explicit slopes cannot, and so have no lower bound
    has_truth: bool  # piecewise linear with at most two inputs, as method exact needs
    is_dense: bool = True  # a chain of dense layers, as method pairwise needs


def drawn(sizes: list[tuple[int, int]], seeds: list[int], activation: str) -> dict[Subject, Traits]:
    """A random network for each size and seed. None is drawn until it is measured."""
    phi = Activation.parse(activation or "relu")
    subjects, has_truth = {}, is_piecewise_linear(phi)
    for width, depth in sizes:
        phi.slopes(width)  # refuses parameters for another number of neurons
        neurons = 0 if phi.is_linear else width * (depth - 1)
        for seed in seeds:
            subject = Subject(width, depth, seed, (activation or "relu").strip().lower())
            paper_networks.parse_name(subject.name)
            subjects[subject] = Traits(max(neurons - 1, 0), phi.can_evaluate, has_truth)
    return subjects


def from_files(files: list[str], activation: str) -> dict[Subject, Traits]:
    subjects = {}
    for file in files:
        subject, network = Subject.read(file, activation)
        layers = zip(network.sizes[1:], network.activations, strict=True)
        neurons = sum(size for size, phi in layers if not phi.is_linear)
        has_truth = network.sizes[0] <= 2 and all(map(is_piecewise_linear, network.activations))
        subjects[subject] = Traits(
            max(neurons - 1, 0), network.can_evaluate, has_truth, network.is_plain
        )
    return subjects
