"""The cost model of a run."""

from pathlib import Path

from lift._config.settings import Settings
from lift._costs.network import Model, Network, network_from
from lift._data import Arrays
from lift._errors import LiftError
from lift._io.weights.model_file import SHIPPED, ModelCard, read_model
from lift._postprocess.networks import INPUT_TABLES, REQUIRED


def load_model(settings: Settings) -> Model:
    """The networks that the settings ask for."""
    path = settings.costs.model or SHIPPED
    model = read_networks(path)
    method = settings.matching.method
    if method != "none" and f"pair_{method}" not in model:
        raise LiftError(
            f"{path}: this model was not trained for matching.method = {method}. "
            f"Train with --matcher {method}, or set matching.method=none."
        )
    return model


def read_networks(path: Path) -> Model:
    """The networks of a model file."""
    arrays, card = read_model(path)
    model = {name: _network(path, arrays, name, card) for name in card.networks}
    if missing := [name for name in REQUIRED if name not in model]:
        raise LiftError(f"{path}: there is no '{missing[0]}' network. Make one with `lift train`.")
    return model


def _network(path: Path, arrays: Arrays, name: str, model: ModelCard) -> Network:
    card = model.networks[name]
    known = table.functions | table.retired if (table := INPUT_TABLES.get(name)) else {}
    if unknown := [wanted for wanted in card.inputs if wanted not in known]:
        raise LiftError(
            f"{path}: its {name!r:.60} network needs the input {unknown[0]!r:.60}, which this "
            "version of lift does not have. Upgrade lift."
        )
    try:
        network = network_from(arrays, name, card.inputs, model.format)
        if card.layers and card.layers != network.sizes:
            raise ValueError(f"the layers of '{name}' are not of the sizes that it states")
    except ValueError as error:
        raise LiftError(f"{path}: {error}. Make a model with `lift train`.") from error
    return network
