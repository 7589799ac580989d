"""Keras .h5 and .keras files, read without Keras or TensorFlow."""

from lipsdp_lib.formats.keras.reader import read

__all__ = ["read"]
