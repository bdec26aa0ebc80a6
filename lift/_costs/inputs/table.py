"""A table of named inputs, from which each network is given those that it names."""

from collections.abc import Callable, Iterable, Sized
from functools import partial
from typing import Any, Generic, TypeVar

import numpy as np

from lift._costs.network import Network
from lift._data import Array

Values = Array | list[Array] | float
"""What an input gives for n items: a number for all, an (n,) column, or k such columns."""

_Items = TypeVar("_Items", bound=Sized)
_Input = TypeVar("_Input", bound=Callable[..., Values])


class InputTable(Generic[_Items]):
    """The functions that describe one kind of item, such as pairs of boxes, by name."""

    def __init__(self) -> None:
        self.functions: dict[str, Callable[[_Items], Values]] = {}
        self.retired: dict[str, Callable[[_Items], Values]] = {}
        """Those that only stored models name: no new model is trained on them."""

    def add(self, function: _Input) -> _Input:
        """Decorator: an input with the function's name."""
        self.functions[function.__name__] = function
        return function

    def retire(self, function: _Input) -> _Input:
        """Decorator: like `add`, for an input that new models do without."""
        self.retired[function.__name__] = function
        return function

    def each(self, retired: bool = False, **variants: Any) -> Callable[[_Input], _Input]:
        """Decorator: an input `<variant>_<function>` for each value of its first argument."""

        def add(function: _Input) -> _Input:
            functions = self.retired if retired else self.functions
            for prefix, value in variants.items():
                functions[f"{prefix}_{function.__name__}"] = partial(function, value)
            return function

        return add

    def values(self, items: _Items, names: Iterable[str] | None = None) -> Array:
        """(n, k) float32: the columns of the named inputs, or of all that are not retired."""
        known = self.functions | self.retired
        parts = [np.atleast_2d(known[name](items)) for name in names or self.functions]
        columns, start = np.empty((sum(map(len, parts)), len(items)), np.float32), 0
        for part in parts:
            columns[start : start + len(part)] = part
            start += len(part)
        return columns.T

    def run(self, network: Network, items: _Items) -> Array:
        """The network's outputs for the items."""
        return network(self.values(items, network.inputs))


def squash(values: Array | float, half: Array | float) -> Array:
    """Any size mapped into -1..1, with `half` going to 0.5, so that outliers cannot dominate."""
    return values / (np.abs(values) + half)
