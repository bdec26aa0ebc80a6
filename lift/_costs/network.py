"""Trained networks, run with NumPy so that tracking boxes never waits for torch."""

from dataclasses import dataclass

import numpy as np

from lift._data import Array, Arrays
from lift._errors import LiftError

_BATCH = 2048  # rows whose activations stay in the processor's cache


@dataclass(frozen=True)
class Network:
    """Fully connected layers with ReLU between them."""

    inputs: tuple[str, ...]
    layers: tuple[tuple[Array, Array], ...]  # (inputs, outputs) weights and (outputs,) biases

    @property
    def sizes(self) -> list[int]:
        """The number of input columns, then of each layer's outputs."""
        return [len(self.layers[0][0]), *(len(biases) for _, biases in self.layers)]

    def __call__(self, inputs: Array) -> Array:
        """(n,) outputs, or (n, k) for a network with several."""
        *hidden, (last_weights, last_biases) = self.layers
        if inputs.shape[1] != self.sizes[0]:
            raise LiftError("The model does not fit the inputs that it names. Train it again.")
        outputs = np.empty((len(inputs), len(last_biases)))
        for start in range(0, len(outputs), _BATCH):
            values = inputs[start : start + _BATCH]
            for weights, biases in hidden:
                values = values @ weights
                values += biases
                np.maximum(values, 0, out=values)
            outputs[start : start + _BATCH] = values @ last_weights + last_biases
        return outputs[:, 0] if len(last_biases) == 1 else outputs


Model = dict[str, Network]
"""Networks by name; docs/training.md lists them."""


def model_arrays(model: Model) -> Arrays:
    """The tensors of a model file."""
    return {
        f"{name}.{depth}.{kind}": array
        for name, network in model.items()
        for depth, layer in enumerate(network.layers)
        for kind, array in zip(("weights", "biases"), layer, strict=True)
    }


def network_from(arrays: Arrays, name: str, inputs: list[str]) -> Network:
    """One network out of `model_arrays`. Raises ValueError if its layers do not chain."""
    layers: list[tuple[Array, Array]] = []
    while (weights := arrays.get(f"{name}.{len(layers)}.weights")) is not None:
        biases = arrays.get(f"{name}.{len(layers)}.biases", np.empty(0))
        fits = weights.ndim == 2 and biases.shape == weights.shape[1:]
        if not fits or (layers and len(weights) != len(layers[-1][1])):
            raise ValueError(f"the layers of '{name}' do not fit together")
        if not (np.isfinite(weights).all() and np.isfinite(biases).all()):
            raise ValueError(f"'{name}' has weights that are not finite")
        layers.append((weights.astype(np.float32), biases.astype(np.float32)))
    if not layers:
        raise ValueError(f"'{name}' has no layers")
    return Network(tuple(inputs), tuple(layers))
