"""The folder of reference data. A set appears in it whole, and what is there is never changed."""

import configparser
import os
import shutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import cv2

from lift._data import Array
from lift._errors import LiftError
from scripts.reference_data.downloads import Downloads
from scripts.reference_data.sources import Source

Recipe = Callable[["Layout", Path], None]
"""Fills an empty folder with a set."""


@dataclass
class Layout:
    root: Path
    downloads: Downloads
    recipes: Mapping[str, Recipe]
    faults: dict[str, str] = field(default_factory=dict)
    """Why a set could not be made."""

    def make(self, name: str) -> bool:
        """Whether the set is there, having made it if it was not."""
        folder = self.root / name
        if not os.path.lexists(folder) and name not in self.faults:
            scratch = _scratch(folder)
            try:
                shutil.rmtree(scratch, ignore_errors=True)
                scratch.mkdir(parents=True)
                self.recipes[name](self, scratch)
                scratch.rename(folder)
            except (LiftError, OSError) as error:
                self.faults[name] = str(error)
            except (ValueError, LookupError, configparser.Error) as error:
                self.faults[name] = (
                    f"A source is not in the expected form ({error!r}). "
                    "Move it out of the folder of downloads, and try again."
                )
            finally:
                shutil.rmtree(scratch, ignore_errors=True)
        return name not in self.faults

    def need(self, name: str) -> Path:
        """The folder of a set that another is made from."""
        if not self.make(name):
            raise LiftError(f"It is made from {name}. {self.faults[name]}")
        return self.root / name

    def frames(self, video: str, source: Source, inside: str, length: int) -> list[Path]:
        """A video's images, kept once for all sets. A stopped run goes on where it was."""
        folder = self.root / "frames" / video
        names = [image_name(frame) for frame in range(1, length + 1)]
        if not folder.exists():
            scratch = _scratch(folder)
            scratch.mkdir(parents=True, exist_ok=True)
            with self.downloads.archive(source) as archive:
                for name in names:
                    if not (scratch / name).exists():
                        (scratch / "next").write_bytes(archive.read(f"{inside}/img1/{name}"))
                        (scratch / "next").rename(scratch / name)
            scratch.rename(folder)
        if missing := [name for name in names if not (folder / name).exists()]:
            raise LiftError(f"{folder}: it lacks {missing[0]}. Move the folder away.")
        return [folder / name for name in names]


def link_frames(images: list[Path], sequence: Path) -> None:
    """Make them the sequence's frames, by links that survive a move of the whole layout."""
    folder = sequence / "img1"
    folder.mkdir()
    for frame, image in enumerate(images, 1):
        (folder / image_name(frame)).symlink_to(os.path.relpath(image, folder))


def read_frame(sequence: Path, frame: int) -> Array:
    path = sequence / "img1" / image_name(frame)
    if (image := cv2.imread(str(path))) is None:
        raise LiftError(f"{path}: it is missing, or no image. Lay out its set again.")
    return image


def image_name(frame: int) -> str:
    return f"{frame:06d}.jpg"


def _scratch(folder: Path) -> Path:
    """At the same depth, so that relative links stay right."""
    return folder.with_name(f".{folder.name}.partial")
