"""Train notebook 4's convolutional classifier on the images of train_digits.py. Needs torch."""

from pathlib import Path

import numpy as np
import torch
from torch import nn
from train_digits import SEED, split

from lipsdp_lib import load
from lipsdp_lib._util import files

PATH = Path(__file__).resolve().parents[1] / "data" / "networks" / "digits_conv.onnx"


def main() -> None:
    x_train, x_test, y_train, y_test = split()
    images, labels = torch.tensor(x_train).float().reshape(-1, 1, 8, 8), torch.tensor(y_train)
    torch.manual_seed(SEED)
    model = nn.Sequential(
        nn.Conv2d(1, 6, 3, padding=1),
        nn.ReLU(),
        nn.Conv2d(6, 8, 3, stride=2, padding=1),
        nn.ReLU(),
        nn.Flatten(),
        nn.Linear(8 * 4 * 4, 32),
        nn.ReLU(),
        nn.Linear(32, 10),
    )
    optimiser = torch.optim.Adam(model.parameters(), lr=3e-3, weight_decay=1e-3)
    for _ in range(60):
        for batch in torch.randperm(len(images)).split(64):
            optimiser.zero_grad()
            nn.functional.cross_entropy(model(images[batch]), labels[batch]).backward()
            optimiser.step()

    with files.replacing(PATH) as scratch:
        torch.onnx.export(model.eval(), (images[:1],), str(scratch), dynamo=False)
    saved = load(PATH)
    accuracy = np.mean(saved(x_test).argmax(axis=1) == y_test)
    print(f"{saved!r} classifies {accuracy:.1%} of {len(y_test)} held-out images correctly")


if __name__ == "__main__":
    main()
