"""Write the samples in this folder with Keras itself, and record what Keras computes from them.

Keras is no dependency of the project: KERAS_BACKEND=torch python make_keras_samples.py
"""

import json
from pathlib import Path

import keras
import numpy as np
from keras import layers

HERE = Path(__file__).parent
RANDOM = np.random.default_rng(0)


def mixed():
    inner = keras.Sequential([layers.Dense(3), layers.BatchNormalization(), layers.ELU(0.7)])
    return keras.Sequential(
        [
            keras.Input((2, 3)),
            layers.Rescaling(0.3, offset=-0.1),
            layers.Normalization(mean=[0.1, 0.2, 0.3], variance=[1.0, 2.0, 3.0]),
            layers.PReLU(shared_axes=[1]),
            layers.Flatten(),
            layers.Dense(4, activation="leaky_relu"),
            layers.Dropout(0.5),
            inner,
            layers.Dense(4, use_bias=False),
            layers.ReLU(max_value=0.5, negative_slope=0.1),
            layers.Dense(3, activation="gelu"),
            layers.BatchNormalization(scale=False),
            layers.LeakyReLU(0.3),
            layers.Dense(2),
            layers.Activation("sigmoid"),
        ]
    )


def two_heads():
    x = keras.Input((3,))
    hidden = layers.Dense(4, activation="swish")(layers.Normalization()(x))
    value = layers.Dense(2, name="value")(hidden)
    action = layers.Dense(2, activation="tanh", name="action")(hidden)
    return keras.Model(x, [action, value])


def main():
    record = {}
    for build in (mixed, two_heads):
        model = build()
        for layer in model.layers:
            layer.set_weights(
                [
                    RANDOM.uniform(0.5, 2, w.shape)
                    if "variance" in w.name
                    else RANDOM.normal(size=w.shape)
                    for w in layer.weights
                ]
            )
            if isinstance(layer, layers.Normalization):
                layer.finalize_state()
        x = RANDOM.normal(size=(6, *model.input_shape[1:])).round(2)
        y = np.asarray(model.predict(x, verbose=0))
        record[build.__name__] = {"x": x.reshape(6, -1).tolist(), "y": y.tolist()}
        for suffix in (".keras", ".h5"):
            model.save(HERE / f"{build.__name__}{suffix}")
    (HERE / "keras_outputs.json").write_text(json.dumps(record) + "\n")


if __name__ == "__main__":
    main()
