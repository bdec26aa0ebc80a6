"""Tables of boxes with known identities, for tests that track whole scenes."""

import numpy as np
import pandas as pd

import lift

IMAGE = (1280, 720)


def table(frames, centres, sizes, who, jitter=0.02, seed=0):
    """One object's boxes, as a detector with this `jitter` in box sizes would give them."""
    rng, frames = np.random.default_rng([seed, who]), np.asarray(frames)
    sizes = np.broadcast_to(np.array(sizes, float), (len(frames), 2))
    centres = centres + rng.normal(0, jitter, sizes.shape) * sizes
    sizes = sizes * (1 + rng.normal(0, jitter, sizes.shape))
    boxes = pd.DataFrame(np.hstack([centres - sizes / 2, sizes]), columns=list("xywh"))
    return boxes.assign(frame=frames, score=rng.uniform(0.8, 0.95, len(frames)), who=who)


def straight(frames, start, step, size, who, **noise):
    """`start` is the centre at frame 0, and `step` its move in each frame."""
    frames = np.asarray(frames)
    return table(frames, np.add(start, np.outer(frames, step)), size, who, **noise)


def swimmers(count, frames, seed, speed=9.0):
    """Long bodies that turn as they go, within the image."""
    rng, parts = np.random.default_rng(seed), []
    for who in range(count):
        turning = np.convolve(rng.normal(0, 0.25, frames + 14), np.ones(15) / 15, "valid")
        ways = np.cumsum(speed * np.exp(1j * (rng.uniform(0, 7) + np.cumsum(turning))))
        room = np.array(IMAGE) - 120
        free = rng.random(2) * room + np.column_stack([ways.real, ways.imag])
        centres = 60 + room - np.abs(free % (2 * room) - room)
        along = np.abs(np.gradient(centres, axis=0)) / speed
        sizes = np.hypot(70 * along, 22 * along[:, ::-1]) + 4
        parts.append(table(np.arange(1, frames + 1), centres, sizes, who, seed=seed))
    return together(*parts)


def together(*objects):
    return pd.concat(objects).sort_values("frame", kind="stable").reset_index(drop=True)


def tracked(scene, fps, image=IMAGE, count=None, **settings):
    """The tracks, with `who` for each box of the scene and NaN for an added one."""
    config = {key.replace("__", "."): value for key, value in settings.items()}
    config["input.image_size"] = list(image)
    tracks = lift.track(scene.drop(columns="who"), fps=fps, config=config, count=count)
    return tracks.assign(who=scene["who"].reindex(tracks["row"]).to_numpy())


def ids_by_object(tracks):
    """The ids that each object has, in order of `who`."""
    return [set(ids) for _, ids in tracks.groupby("who")["id"]]


def is_perfect(tracks, scene):
    """Whether each object has one id of its own, and nearly all of its boxes."""
    ids = ids_by_object(tracks)
    one_each = (
        all(len(own) == 1 for own in ids) and len(set().union(*ids)) == scene["who"].nunique()
    )
    return one_each and tracks["who"].count() >= 0.95 * len(scene)


def missing(scene, share, seed=0):
    return scene[np.random.default_rng(seed).random(len(scene)) > share].reset_index(drop=True)
