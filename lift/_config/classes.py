"""Settings for the classes of detections."""

from typing import Literal

from lift._config.section import Section


class ClassSettings(Section):
    """What it means for two boxes to differ in class. A track gets its class by a vote."""

    mode: Literal["evidence", "strict", "ignore"] = "evidence"
    """`evidence` may link classes that the video confuses; `strict` links none, `ignore` any."""
