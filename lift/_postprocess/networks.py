"""Every network of a model, with the table that its inputs come from."""

from typing import Any

from lift._costs.inputs.appearance import LINK_APPEARANCE, MATCHES, PAIR_APPEARANCE
from lift._costs.inputs.identity import IDENTITY
from lift._costs.inputs.nodes import NODES
from lift._costs.inputs.pairs import PAIRS
from lift._costs.inputs.rivals import RIVALS
from lift._costs.inputs.table import InputTable
from lift._costs.link_costs import LINKS
from lift._postprocess.fill_inputs import GUESSES
from lift._postprocess.smooth import RESIDUALS

INPUT_TABLES: dict[str, InputTable[Any]] = {
    "pair": PAIRS,
    "pair_appearance": PAIR_APPEARANCE,
    "pair_flow": MATCHES,
    "pair_deepmatching": MATCHES,
    "link": LINKS,
    "link_appearance": LINK_APPEARANCE,
    "link_rivals": RIVALS,
    "identity": IDENTITY,
    "node": NODES,
    "smooth": RESIDUALS,
    "fill": GUESSES,
}
REQUIRED = ("pair", "link", "node", "smooth", "fill")
