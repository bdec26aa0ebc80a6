"""Frames on their way to another process."""

import pickle

import pytest
from io_samples import load, shown, write, write_images, write_video

from lift._errors import LiftError
from lift._io.frames.joined import JoinedFrames, frames_between


def sent(frames):
    return pickle.loads(pickle.dumps(frames))


@pytest.mark.parametrize("kind", ["video", "images"])
def test_a_pickle_does_not_grow_with_the_recording(tmp_path, kind):
    def frames(name, count):
        if kind == "video":
            return load(write_video(tmp_path / f"{name}.mp4", count)).frames
        return load(write_images(tmp_path / name, range(1, count + 1))).frames

    short, long = frames("a", 10), frames("b", 250)
    assert len(pickle.dumps(long)) < len(pickle.dumps(short)) + 10
    assert sent(long).fingerprint == long.fingerprint != short.fingerprint
    assert shown(sent(long), [1, 200, 251]) == [1, 200, None]
    both = JoinedFrames((short, None, long), (0, 10, 12), 262)
    assert shown(sent(both), [10, 11, 13, 262]) == [10, None, 1, 250]
    assert sent(both).fingerprint == both.fingerprint
    part = frames_between(both, 13, 20)
    assert (len(part.parts), shown(sent(part), [0, 1, 8, 9])) == (1, [None, 1, 8, None])
    assert frames_between(long, 2, 9).fingerprint != frames_between(long, 3, 10).fingerprint


def test_images_keep_their_frames(tmp_path):
    folder = write_images(tmp_path / "f", [0, 1, 2, 5])
    write(folder / "thumb.jpg", "")
    frames = load(folder).frames
    write_images(folder, [6])
    assert shown(sent(frames), range(1, 8)) == [0, 1, 2, None, None, 5, None]


def test_files_that_change_meanwhile(tmp_path):
    video = load(write_video(tmp_path / "v.mp4", 10)).frames
    images = sent(load(write_images(tmp_path / "f", [1, 2, 3])).frames)
    write_video(tmp_path / "v.mp4", 11)
    (tmp_path / "f/000002.jpg").unlink()
    for frames in (sent(video), images):
        with pytest.raises(LiftError, match="changed during the run"):
            shown(frames, [1])
