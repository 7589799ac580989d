"""A fitted scikit-learn MLP in memory."""

from typing import Any

from sklearn.neural_network import MLPClassifier, MLPRegressor

from lipsdp_lib.activations import Activation
from lipsdp_lib.errors import InputError
from lipsdp_lib.formats.stack import Stack
from lipsdp_lib.network import Network


def read(model: Any) -> Network:
    if not isinstance(model, MLPClassifier | MLPRegressor):
        raise InputError("of scikit-learn's models, only MLPClassifier and MLPRegressor are read")
    if not hasattr(model, "coefs_"):
        raise InputError("is not fitted")
    stack = Stack(len(model.coefs_[0]))
    for k, (weight, bias) in enumerate(zip(model.coefs_, model.intercepts_, strict=True)):
        if k > 0:
            stack.activate(Activation(model.activation))
        stack.dense(weight.T, bias)
    if model.out_activation_ == "softmax":
        stack.softmax()
    else:
        stack.activate(Activation(model.out_activation_))
    return stack.network()
