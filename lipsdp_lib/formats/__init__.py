"""Readers for the files and objects that people keep networks in, one reader a file."""

from lipsdp_lib.formats.loading import SUFFIXES, load
from lipsdp_lib.formats.nnet import write_nnet

__all__ = ["SUFFIXES", "load", "write_nnet"]
