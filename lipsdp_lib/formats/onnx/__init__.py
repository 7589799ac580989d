"""ONNX: any graph of affine operators, elementwise activations and maxima."""

from lipsdp_lib.formats.onnx.reader import read

__all__ = ["read"]
