"""Retired inputs, which models of format 1 name. They take every object for an upright walker."""

from lift._costs.inputs.format_1 import links, nodes, pairs

__all__ = ["links", "nodes", "pairs"]
