"""Trained networks, run with NumPy so that tracking boxes never waits for torch."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lift._data import Array, Arrays
from lift._errors import LiftError
from lift._io.weights.model_file import FORMAT

_BATCH = 2048  # rows whose activations stay in the processor's cache


@dataclass(frozen=True)
class Network:
    """Fully connected layers with ReLU between them."""

    inputs: tuple[str, ...]
    layers: tuple[tuple[Array, Array], ...]  # (inputs, outputs) weights and (outputs,) biases
    format: int = FORMAT  # of the model file that it came from

    @property
    def sizes(self) -> list[int]:
        """The number of input columns, then of each layer's outputs."""
        return [len(self.layers[0][0]), *(len(biases) for _, biases in self.layers)]

    def __call__(self, inputs: Array) -> Array:
        """(n,) outputs, or (n, k) for a network with several."""
        if inputs.shape[1] != self.sizes[0]:
            raise LiftError("The model does not fit the inputs that it names. Train it again.")
        *hidden, (last_weights, last_biases) = self._by_unit
        outputs = np.empty((len(last_biases), len(inputs)))
        for start in range(0, len(inputs), _BATCH):
            values = inputs[start : start + _BATCH].T
            for weights, floors in hidden:
                values = weights @ values
                np.maximum(values, floors, out=values)
            outputs[:, start : start + _BATCH] = last_weights @ values + last_biases
        return outputs[0] if len(last_biases) == 1 else outputs.T

    @cached_property
    def _by_unit(self) -> list[tuple[Array, Array]]:
        """The layers with a row for each unit, and all biases carried on into the last.

        As max(x + b, 0) is max(x, -b) + b, a hidden layer then takes one pass, not two.
        """
        layers, carried = [], np.zeros(self.sizes[0])
        for depth, (weights, biases) in enumerate(self.layers, 1):
            carried = biases + carried @ weights
            column = carried if depth == len(self.layers) else -carried
            layers.append((np.ascontiguousarray(weights.T), column.astype(np.float32)[:, None]))
        return layers


Model = dict[str, Network]
"""Networks by name; docs/training.md lists them."""


def is_format_1(model: Model) -> bool:
    """Such a model was trained without wide gates, refining and very long links."""
    return "link" in model and model["link"].format == 1


def model_arrays(model: Model) -> Arrays:
    """The tensors of a model file."""
    return {
        f"{name}.{depth}.{kind}": array
        for name, network in model.items()
        for depth, layer in enumerate(network.layers)
        for kind, array in zip(("weights", "biases"), layer, strict=True)
    }


def network_from(arrays: Arrays, name: str, inputs: list[str], format: int) -> Network:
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
    return Network(tuple(inputs), tuple(layers), format)
