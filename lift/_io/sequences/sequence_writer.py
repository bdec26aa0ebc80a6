"""Writing a sequence folder in the MOTChallenge layout."""

from collections.abc import Iterable
from pathlib import Path

import cv2

from lift._data import Array, Scene
from lift._io.files.atomic import replacing, write_text


def write_sequence(
    folder: Path, scene: Scene, detections: Array, truth: Array, images: Iterable[Array]
) -> None:
    """`detections` is (n, 6): frame, box, score. `truth` is (m, 7): frame, id, box, visibility."""
    for number, image in enumerate(images, 1):
        with replacing(folder / "img1" / f"{number:06d}.jpg") as scratch:
            scratch.write_bytes(cv2.imencode(".jpg", image, [cv2.IMWRITE_JPEG_QUALITY, 90])[1].data)
    box = "{:.1f},{:.1f},{:.1f},{:.1f}"
    _write_rows(folder / "det" / "det.txt", "{:.0f},-1," + box + ",{:.3f},-1,-1,-1\n", detections)
    _write_rows(folder / "gt" / "gt.txt", "{:.0f},{:.0f}," + box + ",1,1,{:.2f}\n", truth)
    write_text(
        folder / "seqinfo.ini",
        f"[Sequence]\nname={folder.name}\nimDir=img1\nframeRate={scene.fps:g}\n"
        f"seqLength={scene.length}\nimWidth={scene.width}\nimHeight={scene.height}\nimExt=.jpg\n",
    )


def _write_rows(path: Path, template: str, rows: Array) -> None:
    write_text(path, "".join(template.format(*row) for row in rows.tolist()))
