"""The cost model of a run."""

from lift._config.settings import Settings
from lift._costs.network import Model, model_from
from lift._errors import LiftError
from lift._io.files.store import digest
from lift._io.weights.model_file import SHIPPED, read_model

REQUIRED = ("pair", "link", "node", "smooth", "fill")


def load_model(settings: Settings) -> tuple[Model, str]:
    """The networks, and a digest of them."""
    path = settings.costs.model or SHIPPED
    arrays, _ = read_model(path)
    try:
        model = model_from(arrays)
    except ValueError as error:
        raise LiftError(f"{path}: {error}. Make a model with `lift train`.") from error
    if missing := [name for name in REQUIRED if name not in model]:
        raise LiftError(f"{path}: there is no '{missing[0]}' network. Make one with `lift train`.")
    method = settings.matching.method
    if method != "none" and f"pair_{method}" not in model:
        raise LiftError(
            f"{path}: this model was not trained for matching.method = {method}. "
            f"Train with --matcher {method}, or set matching.method=none."
        )
    return model, digest(sorted(arrays.items()))
