"""Settings for long recordings."""

from pydantic import Field

from lift._config.section import Section


class WindowSettings(Section):
    """The overlapping windows in which a long recording is tracked."""

    seconds: float | None = Field(default=None, gt=0, le=1e7)
    """The longest window, without its overlaps. By default each holds about 100,000 boxes."""
