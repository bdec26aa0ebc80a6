"""TIFF stacks, and videos with unusual colours, as frames."""

import pickle

import av
import numpy as np
import pytest
import tifffile
from io_samples import load, picture, shown, walker, write
from PIL import Image

from lift._errors import LiftError
from lift._io.sequences.inputs import find_inputs

COLOUR = np.array([picture(number) for number in range(1, 8)])
GREY = COLOUR[..., 0]
SLICED = np.stack([0 * GREY, GREY, GREY // 2], axis=1)


def by_pillow(path, **options):
    first, *others = map(Image.fromarray, GREY)
    first.save(path, save_all=True, append_images=others, **options)


def page_by_page(path):
    for image in GREY:
        tifffile.imwrite(path, image, append=True)


def imagej(images, axes, **options):
    return lambda path: tifffile.imwrite(
        path, images, imagej=True, metadata={"axes": axes}, **options
    )


STACKS = {
    "pillow": by_pillow,
    "lzw": lambda path: by_pillow(path, compression="tiff_lzw"),
    "page by page": page_by_page,
    "colour": lambda path: tifffile.imwrite(path, COLOUR, photometric="rgb"),
    "12 bits": lambda path: tifffile.imwrite(path, GREY.astype(np.uint16) * 16, bigtiff=True),
    "slices as time": imagej(GREY, "ZYX"),
    "hyperstack": imagej(SLICED, "TZYX"),
    "one description": imagej(GREY, "TYX", truncate=True),
    "ome": lambda path: tifffile.imwrite(
        path, SLICED.swapaxes(0, 1), ome=True, metadata={"axes": "CTYX"}
    ),
}


@pytest.mark.parametrize("kind", STACKS)
def test_each_page_is_its_frame(tmp_path, kind):
    STACKS[kind](path := tmp_path / "cells.tif")
    sequence = load(path, write(tmp_path / "d.txt", walker([1])))
    assert (sequence.scene.length, sequence.scene.width) == (7, 64)
    frames = pickle.loads(pickle.dumps(sequence.frames))
    assert shown(frames, [1, 2, 7, 8]) == [1, 2, 7, None]
    assert next(frames.read(np.array([3]), half=True)).shape == (24, 32, 3)


def test_a_stack_in_a_folder_goes_with_its_table_and_states_its_rate(tmp_path):
    for name in "ab":
        metadata = {"axes": "TYX", "finterval": 30, "tunit": "sec"}
        tifffile.imwrite(tmp_path / f"{name}.tif", GREY, imagej=True, metadata=metadata)
        write(tmp_path / f"{name}.txt", walker([1]))
    found = find_inputs([tmp_path])
    assert [(one.frames.name, one.detections.name) for one in found] == [
        ("a.tif", "a.txt"),
        ("b.tif", "b.txt"),
    ]
    assert load(tmp_path / "a.tif").scene.fps == pytest.approx(1 / 30)


def test_a_file_that_is_no_stack(tmp_path):
    with pytest.raises(LiftError, match="cannot read it as a TIFF stack"):
        load(write(tmp_path / "a.tif", "text"), write(tmp_path / "d.txt", walker([1])))


@pytest.mark.parametrize("matrix", ["YCgCo", "bt2020c"])
def test_a_colour_matrix_that_the_scaler_lacks(tmp_path, matrix):
    with av.open(tmp_path / "clip.mp4", "w") as container:
        stream = container.add_stream("libx264", 25, {"x264-params": f"colormatrix={matrix}"})
        stream.width, stream.height = 64, 48
        for image in COLOUR:
            container.mux(stream.encode(av.VideoFrame.from_ndarray(image, "bgr24")))
        container.mux(stream.encode())
    with av.open(tmp_path / "clip.mp4") as container:
        assert next(container.decode(video=0)).colorspace in (8, 10)
    assert shown(load(tmp_path / "clip.mp4").frames, [1, 5]) == [1, 5]
