"""Small videos of plain shapes, for the tests that teach a student."""

import cv2
import numpy as np
import pandas as pd
from visual_scenes import texture

from lift._io.frames.video_writer import write_video

SIZE, FPS = (320, 240), 10
DARK, LIGHT, RED, BLUE = (30, 30, 30), (250, 250, 250), (30, 30, 230), (230, 60, 30)


def circling(frames, centre, radius, who, colour=DARK, axes=(14, 7), step=3.0):
    """One object's rows. It heads where it goes, `step` pixels a frame."""
    frames = np.asarray(frames)
    angles = frames * step / max(radius, 1) + who
    x, y = centre[0] + radius * np.cos(angles), centre[1] + radius * np.sin(angles)
    along, across = np.abs(np.sin(angles)), np.abs(np.cos(angles))
    w, h = (2 * np.hypot(axes[0] * a, axes[1] * b) for a, b in ((along, across), (across, along)))
    box = {"x": x - w / 2, "y": y - h / 2, "w": w, "h": h}
    shape = [(colour, axes, np.degrees(angle) + 90) for angle in angles]
    return pd.DataFrame({"frame": frames, "id": who + 1, **box, "shape": shape})


def pictures(scene, length, drift=0.0, pan=0):
    """The light changes by `drift` over the video, and the ground moves `pan` pixels a frame."""
    ground = 110 + texture(0, SIZE[1], SIZE[0] + pan * length, 8) // 5
    for frame in range(1, length + 1):
        image = ground[:, pan * (frame - 1) :][:, : SIZE[0]].copy()
        for row in scene[scene["frame"] == frame].itertuples():
            colour, axes, degrees = row.shape
            outline = (row.x + row.w / 2 - 0.5, row.y + row.h / 2 - 0.5), [2 * a for a in axes]
            cv2.ellipse(image, (*outline, degrees), colour, -1, cv2.LINE_AA)
        yield cv2.convertScaleAbs(image, beta=drift * frame / length)


def write_scene(path, scene, length, **options):
    write_video(path, pictures(scene, length, **options), SIZE, FPS)
    return path


def labels(scene):
    return scene[["frame", "id", *"xywh"]]
