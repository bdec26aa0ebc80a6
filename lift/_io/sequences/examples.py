"""The boxes or points on a few frames from which a detector is taught."""

from dataclasses import dataclass, replace
from pathlib import Path

from lift._config.input import InputSettings
from lift._data import Detections
from lift._errors import LiftError
from lift._io.boxes.points import stated_sides
from lift._io.boxes.readers import read_table
from lift._io.frames.images import ImageFolder
from lift._io.sequences.assemble import usable_detections
from lift._io.sequences.sequence import Sequence


@dataclass(frozen=True)
class Examples:
    boxes: Detections  # with frames as in the whole recording
    class_names: dict[int, str]
    unsized: bool  # they are points, and nothing says how large their objects are


def read_examples(path: Path, sequence: Sequence, settings: InputSettings) -> Examples:
    """Read as detections of this sequence are."""
    whole = sequence.whole
    scene, images = whole.scene, whole.frames.names if isinstance(whole.frames, ImageFolder) else {}
    table = read_table(
        path,
        "detections",
        settings=settings.model_copy(update={"point_size": settings.point_size or 1}),
        name=whole.name,
        fps=scene.fps,
        image_frames={Path(name).stem: frame for frame, name in (images or {}).items()},
    )
    unsized = table.points and not settings.point_size
    if unsized and (sides := stated_sides(table.columns)) is not None:
        table, unsized = replace(table, columns=table.columns | {"w": sides, "h": sides}), False
    table = replace(table, normalised=table.normalised or settings.normalised)
    found = usable_detections(table, settings, (scene.width, scene.height))
    from_zero = settings.first_frame == "zero" or (
        settings.first_frame == "auto" and table.from_zero
    )
    found = replace(found, frames=found.frames + (from_zero and not table.by_image))
    if not len(found):
        raise LiftError(f"{path}: it holds no examples. Label every object in a few frames.")
    if found.frames[-1] > scene.length:
        raise LiftError(
            f"{path}: it has examples in frame {found.frames[-1]:,}, but {whole.name} ends with "
            f"frame {scene.length:,}. Give --examples that were drawn on this video."
        )
    return Examples(found, table.class_names, unsized)
