"""One sequence's labels and tracks, and the rules under which they are compared."""

from dataclasses import dataclass, field

from lift._data import GroundTruth, Tracks
from lift._evaluate.protocol import Protocol


@dataclass(frozen=True)
class Case:
    """One sequence, ready to score."""

    truth: GroundTruth
    tracks: Tracks
    protocol: Protocol
    length: int | None = None
    by_distance: bool = False  # a side holds points
    truth_names: dict[int, str] = field(default_factory=dict)  # of classes
    track_names: dict[int, str] = field(default_factory=dict)
