"""What `lift demo` needs before it can run the ordinary commands."""

import logging
from pathlib import Path

from lift._config.settings import Settings
from lift._demo.clip import write_clip
from lift._demo.clip.scenery import HEIGHT, WIDTH
from lift._errors import LiftError
from lift._io.files.atomic import write_text
from lift._io.weights.hub import fetch

_MARK = ".lift-demo"
_PASSERS_BY = 8

_log = logging.getLogger("lift")


def write_demo_clip(output: Path) -> Path:
    """Draw the clip into a folder under `output`. Only an earlier demo is ever replaced."""
    clip = output / "square"
    taken = sorted([*output.glob(clip.name), *output.glob(f"{clip.name}.*")])
    if taken and not (clip / _MARK).exists():
        raise LiftError(f"{taken[0]}: the demo did not make this. Give -o another folder.")
    write_text(clip / _MARK, "`lift demo` made this folder and may replace it.\n")
    _log.info("Drawing people who cross a square, with detections and ground truth, in %s", clip)
    return write_clip(clip, people=_PASSERS_BY, stunts=True)


def write_demo_site(path: Path) -> Path:
    """A line across the square and a zone beside it, unless the user has drawn a site."""
    gate, left, right, far = WIDTH // 4, WIDTH * 2 // 3, WIDTH - 30, HEIGHT * 5 // 9
    corners = [[left, far], [right, far], [right, HEIGHT - 20], [left, HEIGHT - 20]]
    if not path.exists():
        lines = f"[lines]\ngate = {[[gate, HEIGHT // 2], [gate, HEIGHT]]}"
        write_text(path, f"format = 1\n\n{lines}\n\n[zones]\nterrace = {corners}\n")
    return path


def has_reid_weights() -> bool:
    """Fetches them if it can, and says why if it cannot."""
    try:
        fetch(Settings().reid.model, "model.safetensors", "reid.model")
    except LiftError as error:
        _log.warning("%s\nThe demo goes on with boxes alone.", error)
        return False
    return True
