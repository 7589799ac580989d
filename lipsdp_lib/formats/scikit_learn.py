"""A fitted scikit-learn MLP in memory, alone or behind affine scalers in a pipeline."""

from collections.abc import Iterator
from typing import Any

from sklearn import preprocessing
from sklearn.neural_network import MLPClassifier, MLPRegressor
from sklearn.pipeline import Pipeline

from lipsdp_lib.errors import InputError
from lipsdp_lib.formats.graph.signal import Signal
from lipsdp_lib.formats.options import Options
from lipsdp_lib.network import Network


def read(source: Any, options: Options) -> Network:
    options.allow("activation")
    *scalers, model = [*_steps(source)] or [None]
    if not isinstance(model, MLPClassifier | MLPRegressor):
        raise InputError("of scikit-learn's models, only MLPClassifier and MLPRegressor are read")
    for name in ("predict", "predict_proba", "_predict", "_forward_pass_fast"):
        method = getattr(model, name, None)
        if method and not method.__module__.startswith("sklearn."):
            raise InputError(f"it has its own {name}, which may compute anything")
    if not hasattr(model, "coefs_"):
        raise InputError("is not fitted")
    x = Signal.input((len(model.coefs_[0]),))
    for scaler in scalers:
        x = _scaled(x, scaler)
    for k, (weight, bias) in enumerate(zip(model.coefs_, model.intercepts_, strict=True)):
        x = (x.activate(model.activation) if k else x).dense(weight.T, bias)
    last = model.out_activation_
    return (x.softmax() if last == "softmax" else x.activate(last)).network()


def _steps(model: Any) -> Iterator[Any]:
    if type(model) is Pipeline:
        for _, step in model.steps:
            yield from _steps(step)
    elif model not in (None, "passthrough"):
        yield model


def _scaled(x: Signal, scaler: Any) -> Signal:
    # Exact types only: a subclass may compute anything.
    kind = type(scaler)
    try:
        if kind is preprocessing.StandardScaler:
            mean = scaler.mean_ if scaler.with_mean else 0
            return x.standardize(mean, scaler.scale_ if scaler.with_std else 1)
        if kind is preprocessing.RobustScaler:
            center = scaler.center_ if scaler.with_centering else 0
            return x.standardize(center, scaler.scale_ if scaler.with_scaling else 1)
        if kind is preprocessing.MinMaxScaler:
            x, limits = x.scale(scaler.scale_).shift(scaler.min_), scaler.feature_range
        elif kind is preprocessing.MaxAbsScaler:
            x, limits = x.divide(scaler.scale_), (-1, 1)
        else:
            raise InputError(f"the step {kind.__name__} is not one of the affine scalers")
    except AttributeError:
        raise InputError(f"the step {kind.__name__} is not fitted") from None
    return x.activate("clip", *limits) if getattr(scaler, "clip", False) else x
