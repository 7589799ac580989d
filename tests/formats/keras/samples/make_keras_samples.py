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


def images():
    x = keras.Input((7, 6, 2))
    y = layers.ZeroPadding2D(((0, 1), (2, 0)))(x)
    y = layers.Conv2D(4, (3, 2), strides=(2, 1), padding="same", groups=2, activation="mish")(y)
    inner = keras.Input((4, 8, 4))
    branch = layers.SeparableConv2D(4, 2, padding="same", depth_multiplier=2)(inner)
    y = keras.Model(inner, layers.BatchNormalization()(branch) + inner)(y)
    left = layers.DepthwiseConv2D(2, dilation_rate=(1, 2), depth_multiplier=2, use_bias=False)(y)
    left = layers.MaxPooling2D(3, strides=2, padding="same")(layers.SpatialDropout2D(0.5)(left))
    right = layers.AveragePooling2D((2, 3), strides=2)(layers.Cropping2D(((0, 0), (1, 0)))(y))
    y = layers.Concatenate()([left, right])
    pooled = [layers.GlobalAveragePooling2D(keepdims=True)(y), layers.GlobalMaxPooling2D()(y)]
    y = layers.Flatten("channels_first")(layers.Subtract()([y, pooled[0]]))
    return keras.Model(x, layers.Dense(2)(layers.Concatenate()([y, pooled[1]])))


def series():
    x, first = keras.Input((7, 2)), {"data_format": "channels_first"}
    y = layers.Conv1D(3, 3, dilation_rate=2, padding="causal")(x)
    parts = [layers.Dense(3, activation=name)(y) for name in ("softsign", "hard_sigmoid", "celu")]
    joins = layers.Add, layers.Average, layers.Maximum, layers.Minimum
    y = layers.Permute((2, 1))(layers.Concatenate(axis=1)([join()(parts) for join in joins]))
    y = layers.Conv1D(2, 2, strides=4, padding="same", **first)(y)
    y = layers.AveragePooling1D(3, strides=1, padding="same", **first)(y)
    return keras.Model(x, layers.Cropping1D((0, 1))(layers.ZeroPadding1D((1, 0))(y)))


def activation_values():
    """Each of Keras's elementwise activations at a few points."""
    points = np.array([[-4.0, -2.7, -0.8, -0.3, 0.2, 0.7, 2.7, 7.0]], "f4")
    names = set(keras.src.activations.ALL_OBJECTS_DICT)
    names -= {"softmax", "log_softmax", "sparsemax", "glu", "threshold"}
    values = {name: np.asarray(keras.activations.get(name)(points))[0] for name in sorted(names)}
    return {"x": points[0].tolist(), "y": {name: y.tolist() for name, y in values.items()}}


def main():
    record = {"activations": activation_values()}
    for build in (mixed, two_heads, images, series):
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
        count = 6 if build in (mixed, two_heads) else 2
        x = RANDOM.normal(size=(count, *model.input_shape[1:])).round(2)
        y = np.asarray(model.predict(x, verbose=0))
        record[build.__name__] = {"x": x.reshape(count, -1).tolist(), "y": y.tolist()}
        for suffix in (".keras", ".h5"):
            model.save(HERE / f"{build.__name__}{suffix}")
    (HERE / "keras_outputs.json").write_text(json.dumps(record) + "\n")


if __name__ == "__main__":
    main()
