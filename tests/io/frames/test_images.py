import cv2
import numpy as np
import pytest
from io_samples import load
from PIL import Image, ImageOps

BLOCKS = np.random.default_rng(0).integers(0, 256, (4, 6, 3), np.uint8).repeat(16, 0).repeat(16, 1)
GREY = BLOCKS[..., 0].astype(int)


def images_of(folder, half=False):
    sequence = load(folder)
    return list(sequence.frames.read(np.arange(sequence.scene.length) + 1, half=half))


def write_all(folder, images, suffix="png"):
    folder.mkdir(exist_ok=True)
    for number, image in enumerate(images, 1):
        assert cv2.imwrite(str(folder / f"{number}.{suffix}"), image)
    return folder


@pytest.mark.parametrize("suffix", ["jpg", "png", "webp", "tif"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_an_image_is_turned_upright_and_stays_whole(tmp_path, suffix, orientation):
    stored = Image.fromarray(BLOCKS)
    stored.getexif()[0x0112] = orientation
    upright = np.array(ImageOps.exif_transpose(stored))[..., ::-1].astype(int)
    stored.save(tmp_path / f"1.{suffix}", exif=stored.getexif())
    scene = load(tmp_path).scene
    assert (scene.height, scene.width) == upright.shape[:2]
    assert np.abs(images_of(tmp_path)[0] - upright).mean() < 10
    assert np.abs(images_of(tmp_path, half=True)[0] - upright[::2, ::2]).mean() < 10


@pytest.mark.parametrize("suffix", ["png", "tif", "bmp", "webp"])
@pytest.mark.parametrize("channels", [1, 3, 4])
def test_an_ordinary_image_is_what_opencv_reads(tmp_path, suffix, channels):
    noise = np.random.default_rng(0).integers(0, 256, (31, 45, channels), np.uint8)
    path = str(write_all(tmp_path, [noise], suffix) / f"1.{suffix}")
    for half, flag in ((False, cv2.IMREAD_COLOR), (True, cv2.IMREAD_REDUCED_COLOR_2)):
        assert np.array_equal(images_of(tmp_path, half)[0], cv2.imread(path, flag))


@pytest.mark.parametrize(("suffix", "image"), [("png", BLOCKS), ("tif", BLOCKS), ("pgm", GREY)])
@pytest.mark.parametrize("bits", [8, 10, 12, 14, 16])
def test_the_bits_in_use_are_scaled_alike_in_all_frames(tmp_path, suffix, image, bits):
    frames = [image // 8, image, image // 2]
    write_all(tmp_path, [frame.astype(np.uint16) << (bits - 8) for frame in frames], suffix)
    for found, frame in zip(images_of(tmp_path), frames, strict=True):
        assert found.dtype == np.uint8
        assert (found == np.atleast_3d(frame)).all()
    assert images_of(tmp_path, half=True)[0].shape == (32, 48, 3)


@pytest.mark.parametrize(
    "image",
    [
        (GREY + 30_000).astype(np.uint16),
        (GREY * 8 - 1000).astype(np.int16),
        (GREY + 10**6).astype(np.int32),
        (GREY / 255).astype(np.float32),
    ],
    ids=["thermal", "signed", "32 bits", "float"],
)
def test_other_ranges_are_stretched(tmp_path, image):
    (found,) = images_of(write_all(tmp_path, [image], "tif"))
    assert np.abs(found[..., 0] - (GREY - GREY.min()) * 255 / np.ptp(GREY)).max() <= 1.5


def test_a_hot_pixel_darkens_nothing(tmp_path):
    image = (GREY * 16).astype(np.uint16)
    image[8, 8] = 65535
    (found,) = images_of(write_all(tmp_path, [image]))
    assert np.argwhere(found[..., 0] != GREY).tolist() == [[8, 8]]
