"""Readers for the files and objects that people keep networks in, one reader a file."""

from lipsdp_lib.formats.loading import SUFFIXES, load
from lipsdp_lib.formats.nnet import write_nnet
from lipsdp_lib.formats.saved import save_network

__all__ = ["SUFFIXES", "load", "save_network", "write_nnet"]
