import subprocess
import sys

import numpy as np
import pytest
from scipy.special import softmax
from sklearn import preprocessing
from sklearn.neural_network import MLPClassifier, MLPRegressor
from sklearn.pipeline import make_pipeline

from lipsdp_lib import InputError
from lipsdp_lib.formats import load

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
X = np.random.default_rng(0).normal(size=(30, 3))
SMALL = {"hidden_layer_sizes": (3, 3), "max_iter": 2, "random_state": 0}


@pytest.mark.parametrize("activation", ["identity", "logistic", "tanh", "relu"])
def test_regressor(activation):
    model = MLPRegressor(activation=activation, **SMALL).fit(X, X)
    np.testing.assert_allclose(load(model)(X), model.predict(X))


def test_classifiers():
    several = MLPClassifier(**SMALL).fit(X, X.argmax(axis=1))
    np.testing.assert_allclose(softmax(load(several)(X), axis=1), several.predict_proba(X))
    assert "logits" in load(several).notes[0]
    binary = MLPClassifier(**SMALL).fit(X, X[:, 0] > 0)
    np.testing.assert_allclose(load(binary)(X), binary.predict_proba(X)[:, 1:])


@pytest.mark.parametrize(
    "scaler",
    [
        preprocessing.StandardScaler(),
        preprocessing.StandardScaler(with_mean=False),
        preprocessing.StandardScaler(with_std=False),
        preprocessing.RobustScaler(unit_variance=True),
        preprocessing.RobustScaler(with_centering=False, with_scaling=False),
        preprocessing.MinMaxScaler((-1, 3)),
        preprocessing.MinMaxScaler(clip=True),
        make_pipeline(preprocessing.MaxAbsScaler(), "passthrough"),
    ],
    ids=str,
)
def test_pipelines(scaler):
    model = make_pipeline(scaler, MLPRegressor(activation="tanh", **SMALL)).fit(X + 1, X)
    np.testing.assert_allclose(load(model)(3 * X), model.predict(3 * X))


def test_refusals():
    with pytest.raises(InputError, match="not fitted"):
        load(MLPRegressor())
    with pytest.raises(InputError, match="Pipeline: the step Normalizer is not"):
        load(make_pipeline(preprocessing.Normalizer(), MLPRegressor(**SMALL)).fit(X, X))
    with pytest.raises(InputError, match="StandardScaler is not fitted"):
        load(make_pipeline(preprocessing.StandardScaler(), MLPRegressor(**SMALL).fit(X, X)))
    with pytest.raises(InputError, match="contradicts"):
        load(MLPRegressor(**SMALL).fit(X, X), activation="tanh")


def test_the_training_script_gives_a_classifier_like_the_stored_one(project_dir, tmp_path):
    subprocess.run([sys.executable, project_dir / "scripts/train_digits.py", tmp_path], check=True)
    stored = project_dir / "data/networks"
    with (
        np.load(stored / "digits_test_data.npz") as data,
        np.load(tmp_path / "digits_test_data.npz") as new,
    ):
        np.testing.assert_array_equal(data["x"], new["x"])
        for folder in (stored, tmp_path):
            assert (
                np.mean(load(folder / "digits.npz")(data["x"]).argmax(axis=1) == data["y"]) > 0.95
            )
