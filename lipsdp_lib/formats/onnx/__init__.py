"""ONNX: any graph of affine operators, elementwise activations and maxima."""
