"""Train the small controller whose gains the notebook on local bounds shows.

It imitates a made-up law for a cart with a pendulum on it. The inputs are position (m), velocity
(m/s), angle (rad) and angular velocity (rad/s). The outputs are a force (N) and a torque (N m).
"""

from pathlib import Path

import numpy as np
from sklearn.neural_network import MLPRegressor

from lipsdp_lib import Network, save_network

OPERATING_RANGE, OUTPUT_SIZES = np.array([1, 1, 0.3, 1]), np.array([15, 1])


def law(states: np.ndarray) -> np.ndarray:
    force = 15 * np.tanh(states @ [1.5, 2.5, 40, 7] / 15)
    torque = -2 * np.sin(states[:, 2]) - 0.3 * states[:, 3]
    return np.column_stack([force, torque])


def main() -> None:
    scaled = np.random.default_rng(0).uniform(-1.2, 1.2, (4000, 4))
    targets = law(scaled * OPERATING_RANGE) / OUTPUT_SIZES
    model = MLPRegressor(
        hidden_layer_sizes=(8, 8), solver="lbfgs", alpha=0.01, max_iter=2000, random_state=0
    ).fit(scaled, targets)

    # The scales go into the weights, so that the network works in physical units.
    weights, biases = [weight.T for weight in model.coefs_], list(model.intercepts_)
    weights[0] = weights[0] / OPERATING_RANGE
    weights[-1], biases[-1] = OUTPUT_SIZES[:, None] * weights[-1], OUTPUT_SIZES * biases[-1]
    folder = Path(__file__).resolve().parents[1] / "data" / "networks"
    save_network(folder / "controller.npz", Network(weights, biases, name="controller"))
    print(f"R² on the training states is {model.score(scaled, targets):.4f}")


if __name__ == "__main__":
    main()
