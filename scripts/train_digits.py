"""Train the small classifier that the notebook "certify your own network" uses by default.

The data is scikit-learn's copy of "Optical Recognition of Handwritten Digits" (E. Alpaydin and
C. Kaynak, UCI Machine Learning Repository, CC BY 4.0): 8 × 8 images, here scaled to [0, 1].
"""

import argparse
from pathlib import Path

import numpy as np
from sklearn.datasets import load_digits
from sklearn.model_selection import train_test_split
from sklearn.neural_network import MLPClassifier

from lipsdp_lib import load
from lipsdp_lib._util import files

SEED = 0


def split() -> list[np.ndarray]:
    """Training images, held-out images, and the labels of each."""
    images, labels = load_digits(return_X_y=True)
    return train_test_split(images / 16, labels, test_size=0.2, random_state=SEED, stratify=labels)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    default = Path(__file__).resolve().parents[1] / "data" / "networks"
    parser.add_argument("folder", nargs="?", type=Path, default=default)
    folder = parser.parse_args().folder
    folder.mkdir(parents=True, exist_ok=True)

    x_train, x_test, y_train, y_test = split()
    # Weight decay keeps the Lipschitz constant small, and so the certified radii large.
    model = MLPClassifier(
        (32, 32, 32), alpha=0.1, learning_rate_init=3e-3, max_iter=1000, random_state=SEED
    ).fit(x_train, y_train)

    network = load(model)
    arrays = {"activation": np.array("relu")}
    for k, (weight, bias) in enumerate(zip(network.weights, network.biases, strict=True), 1):
        arrays |= {f"W{k}": weight.astype(np.float32), f"b{k}": bias.astype(np.float32)}
    with files.replacing(folder / "digits.npz") as scratch:
        np.savez_compressed(scratch, **arrays)
    with files.replacing(folder / "digits_test_data.npz") as scratch:
        np.savez_compressed(scratch, x=x_test.astype(np.float32), y=y_test)

    saved = load(folder / "digits.npz")
    accuracy = np.mean(saved(x_test).argmax(axis=1) == y_test)
    print(f"{saved!r} classifies {accuracy:.1%} of {len(y_test)} held-out images correctly")


if __name__ == "__main__":
    main()
