"""Settings of the stages that work on boxes."""

from pathlib import Path
from typing import Literal

from pydantic import Field

from lift._config.section import Section

USUAL_HORIZON = 12.0


class FilterSettings(Section):
    """Which input boxes take part."""

    min_score: float = Field(default=0.1, ge=0, le=1)
    """Boxes below this are rejected, once scores are mapped to 0..1."""
    max_iou: float = Field(default=0.9, gt=0, le=1)
    """Of two boxes that overlap by more than this, the weaker is suppressed."""
    site: Path | None = None
    """A site file. Only boxes in its `[area]` are tracked, and no detector looks further."""


class CostSettings(Section):
    """How pairs of boxes are scored."""

    model: Path | None = None
    """A model from `lift train`, or `generated` for the shipped one that saw no real data."""
    learn_from_video: bool = True
    """Estimate each video's own motion, noise, perspective and scores. False assumes the usual."""


class GraphSettings(Section):
    """The problem over detections."""

    horizon: float = Field(default=0.5, gt=0, le=2)
    """The longest edge, in seconds. Longer is slower; the `link` levels reach further anyway."""
    neighbours: int = Field(default=3, ge=1, le=100)
    """Base edges that a box keeps to each later frame."""
    lifted: bool = True
    """False leaves plain disjoint paths in every problem. Each step keeps its whole cost."""


class LinkSettings(Section):
    """The levels that score tracklets afresh and join them over longer and longer gaps."""

    enabled: bool = True
    """False keeps the paths of the problem over detections as they are, as the paper does."""
    horizon: float | None = Field(default=None, gt=0, le=1e7)
    """The longest gap, in seconds, that a link may bridge. Setting it turns `reidentify` off.
    If it is not set, links by motion bridge 12 s, and those who come back any time."""
    reidentify: bool = True
    """Give whoever comes back the same id: at any time, unless `horizon` is set."""
    count: int | None = Field(default=None, ge=1, le=100_000)
    """At most this many individuals in the whole video. Extra boxes are rejected,
    but no confident one while fewer are tracked in its frame."""
    min_track_probability: float = Field(default=0.8, gt=0, lt=1)
    """Tracks less likely than this to be real are dropped. Lower keeps more boxes."""

    @property
    def longest_gap(self) -> float:
        """In seconds, for the levels that link by motion."""
        return self.horizon or USUAL_HORIZON

    @property
    def spans_the_video(self) -> bool:
        """Whether a last level links over any gap. It never overrules a horizon that is set."""
        return self.reidentify and self.horizon is None


class PostSettings(Section):
    """What happens to finished tracks."""

    enabled: bool = True
    """False outputs input boxes only: no inter- or extrapolation, no smoothing."""
    fill: Literal["learned", "linear", "linear_if_static", "none"] = "learned"
    """`learned` follows the camera and fills only where the box is likely right."""
    extend: float = Field(default=1.0, ge=0, le=1)
    """With `learned`, the most seconds by which a track's ends are extended."""
    smooth: bool = True
    """Take the detector's jitter out of the boxes."""
