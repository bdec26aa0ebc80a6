"""Every source of the reference data, in its published layout, with a few made-up boxes.

One object is at x = 100 + its frame, counted from 1, so a row shows which frame it came from.
"""

import zipfile

import cv2
import numpy as np

from scripts.reference_data import fish, kitti, people, simulated, sources

FRAMES = range(1, 9)
_INFO = "[Sequence]\nframeRate=30\nseqLength=8\nimWidth=320\nimHeight=180\n"
_LABEL, _DETECTION = "{f},1,{x},50,20,40,1,1,1", "{f},-1,{x},50,20,40,0.9,-1,-1,-1"
_YOLOX = "{f},1,{x},50,20,40,0.9,-1,-1,-1\n{f},2,9,9,20,40,0.09,-1,-1,-1"
_FISH_LABEL = "{f},1,0,0,0,{x},200,{x},210,30,10,0,0,0,{x},400,50,20,0"
_KITTI_LABELS = "\n".join(
    f"{{k}} {kind} -1.5 {box} 1 1 1 0 0 0 0"
    for kind, box in [
        ("0 Car 0 0", "{x} 50 {right} 90"),
        ("1 Van 0 0", "300 50 360 90"),
        ("2 Car 1 0", "400 50 460 90"),  # truncated
        ("3 Pedestrian 0 0", "500 50 520 90"),
        ("-1 DontCare -1 -1", "600 0 700 100"),
    ]
)
_RRC = "\n".join(
    f"{{k}},{row}"
    for row in [
        "{x},50,{right},90,0.9",
        "800,50,860,90,0.8",  # false, and counted
        "610,50,670,90,0.8",  # in the unlabelled region
        "900,50,960,70,0.8",  # too low to be counted
        "1000,50,1060,90,0.05",
    ]
)


def _rows(template):
    return "".join(template.format(f=f, k=f - 1, x=100 + f, right=120 + f) + "\n" for f in FRAMES)


def _sequences(top, names, parts="info det gt"):
    """An image's grey level is ten times its frame."""
    images = (cv2.imencode(".jpg", np.full((180, 320), 10 * f, np.uint8))[1] for f in FRAMES)
    members = {
        "info": {"seqinfo.ini": _INFO},
        "det": {"det/det.txt": _rows(_DETECTION)},
        "gt": {"gt/gt.txt": _rows(_LABEL)},
        "img": {f"img1/{f:06}.jpg": image.tobytes() for f, image in enumerate(images, 1)},
    }
    return {
        f"{top}/{name}/{path}": content
        for name in names
        for part in parts.split()
        for path, content in members[part].items()
    }


def _archives():
    lidar = "{k},2,{x},50,{right},90,0,1,1,1,0,0,0,0,0"  # its score is a logit
    return {
        sources.MOT17: _sequences("MOT17/train", people.MOT17_SEQUENCES, "info det gt img")
        | _sequences("MOT17/test", ["MOT17-03-SDP"], "info det"),
        sources.MOT15: _sequences("MOT15/train", [*people.MOT15_SCENES, people.PETS], "det gt img"),
        sources.MOT20_LABELS: _sequences("MOT20Labels/train", ["MOT20-01", "MOT20-02"]),
        sources.DANCETRACK_VAL: _sequences("val", people.DANCES, "info gt"),
        sources.DANCETRACK_TRAIN[0]: _sequences("train1", ["dancetrack0001"], "info gt"),
        sources.DANCETRACK_TRAIN[1]: _sequences("train2", ["dancetrack0052"], "info gt"),
        sources.SPORTSMOT: _sequences("repo/ref/sportsmot-train", ["v_-a_c001"], "info gt")
        | _sequences("repo/ref/sportsmot-val", ["v_b_c001"], "info gt"),
        sources.GMOT_LABELS: {
            f"track_label/{name}.txt": _rows("{k},0,{x},50,20,40,1,-1,-1,-1")
            for name in simulated.GMOT_CLIPS
        },
        sources.ZEBRAFISH: {
            f"3DZeF20/train/ZebraFish-{n}/gt/gt.txt": _rows(_FISH_LABEL) for n in ("02", "04")
        },
        sources.KITTI_LABELS: {
            f"training/label_02/{drive}.txt": _rows(_KITTI_LABELS) for drive in kitti.DRIVES
        },
        sources.POINTRCNN: {
            f"repo/data/KITTI/detection/pointrcnn_Car_val/{drive}.txt": _rows(lidar)
            for drive in kitti.DRIVES
        },
        sources.LIF_T_RESULTS: {
            f"{name}.txt": _rows("{f},7,{x},50,20,40,1,-1,-1,-1\n{f},8,9,9,20,40,1,-1,-1,-1")
            for name in people.MOT17_SEQUENCES
        },
    }


def _files():
    filtered = "Frame,X_UL,Y_UL,W,H,PDET\n" + _rows("{f},{x},50,20,40,0.99")
    fishes = "header\n" + _rows("{f:06}.jpg,-1,Zebrafish,{x},50,{right},90,0.9,{f}.0")
    kinds = [
        (sources.filtered_boxes, people.MOT17_SEQUENCES, filtered),
        (sources.mot17_yolox_boxes, people.MOT17_VIDEOS, _rows(_YOLOX)),
        (sources.dancetrack_yolox_boxes, people.DANCES, _rows(_YOLOX)),
        (
            sources.mot15_frcnn_boxes,
            [*people.MOT15_SCENES, people.PETS],
            _rows("{f},-1,{x},50,20,40,0.7,-1,-1,-1"),
        ),
        (sources.rrc_boxes, kitti.DRIVES, _rows(_RRC)),
        (sources.fish_boxes, [view[1] for view in fish.VIEWS.values()], fishes),
        (sources.uavdt_labels, simulated.UAVDT_CLIPS, _rows("{f},1,{x},50,20,40,1,1,-1")),
    ]
    return {source(name): text for source, names, text in kinds for name in names}


def write_downloads(folder):
    for source, text in _files().items():
        (folder / source.name).parent.mkdir(parents=True, exist_ok=True)
        (folder / source.name).write_text(text)
    for source, members in _archives().items():
        with zipfile.ZipFile(folder / source.name, "w") as archive:
            for name, content in members.items():
                archive.writestr(name, content)
    return folder
