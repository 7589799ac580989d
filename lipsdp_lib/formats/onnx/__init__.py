"""ONNX: any chain of affine operators and elementwise activations."""

from lipsdp_lib.formats.onnx.reader import read

__all__ = ["read"]
