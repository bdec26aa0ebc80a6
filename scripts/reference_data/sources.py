"""Where the data is published. Files in repositories are pinned to a commit."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Source:
    """A file to download."""

    name: str  # its path in the folder of downloads
    url: str | None  # None if the user must bring it
    holds: str = ""


def _published(url: str) -> Source:
    return Source(url.rpartition("/")[2], url)


def _file(repository: str, commit: str, path: str) -> Source:
    url = f"https://raw.githubusercontent.com/{repository}/{commit}/{path}"
    return Source(f"{repository}/{path}", url)


def _snapshot(repository: str, commit: str) -> Source:
    url = f"https://github.com/{repository}/archive/{commit}.zip"
    return Source(f"{repository.partition('/')[2]}.zip", url)


MOT15, MOT17, MOT20_LABELS, ZEBRAFISH = (
    _published(f"https://motchallenge.net/data/{name}.zip")
    for name in ("MOT15", "MOT17", "MOT20Labels", "3DZeF20")
)
DANCETRACK_VAL, *DANCETRACK_TRAIN = (
    _published(f"https://huggingface.co/datasets/noahcao/dancetrack/resolve/main/{name}.zip")
    for name in ("val", "train1", "train2")
)
KITTI_LABELS = _published(
    "https://s3.eu-central-1.amazonaws.com/avg-kitti/data_tracking_label_2.zip"
)
GMOT_LABELS = _published("https://github.com/Spritea/GMOT40/releases/download/v0.1/track_label.zip")
SPORTSMOT = _snapshot("MCG-NJU/SportsMOT", "dbc3c7910fc74d6445013303e233eeb217ad61f6")
POINTRCNN = _snapshot("xinshuoweng/AB3DMOT", "7f170db64a983c638f853b36c904e733a4a82a09")
LIF_T_RESULTS = Source(
    "Lif_T.zip", None, "the authors' 21 result files for MOT17 train, such as MOT17-02-DPM.txt"
)

# Each file is pinned to a commit at which it was seen.
_FILTERED_COMMITS = (
    "487754ee4ad75cb5c2bcb4f3aea83075b7bbd910",
    "498c9bccc7b01c627ddbff094d772bed32bc33c7",
)
_IN_SECOND_COMMIT = (
    "02-DPM", "04-FRCNN", "05-DPM", "05-SDP", "09-FRCNN", "09-SDP", "10-DPM", "11-SDP", "13-DPM",
    "13-SDP",
)  # fmt: skip
_FISH_COMMITS = {
    "Head/boundingboxes_2d_02_T_cam1": "436eca59b4f2ed4d2205389cd135694e1301b8ec",
    "Head/boundingboxes_2d_04_T_cam1": "e9a7177f9d40800a41cdb40d1b367cb80e1bd33c",
    "Full/boundingboxes_2d_04_T_cam1": "80d9c193a1c4dc29057da99f17742deea255ddeb",
    "Full/boundingboxes_2d_04_F_cam2": "80d9c193a1c4dc29057da99f17742deea255ddeb",
}


def filtered_boxes(sequence: str) -> Source:
    """The Lif_T paper's input: a header, then frame, x, y, w, h, score."""
    commit = _FILTERED_COMMITS[sequence.endswith(_IN_SECOND_COMMIT)]
    name = "det_preprocessed_out" if sequence == "MOT17-02-DPM" else "det_preprocessed"
    return _file("AndreaHor/LifT_Solver", commit, f"data/tmp/MOT17/train/{sequence}/det/{name}.csv")


def mot17_yolox_boxes(video: str) -> Source:
    """MOTChallenge rows, for the whole video."""
    path = f"det_results/mot17/yolox_x_ablation/{video}-SDP.txt"
    return _file("corfyi/UCMCTrack", "bade19ebb127ed68141447fa6e53ce5a9dc93ab9", path)


def dancetrack_yolox_boxes(sequence: str) -> Source:
    """MOTChallenge rows."""
    path = f"det_results/dance/val/{sequence}.txt"
    return _file("Paulkie99/imm-jhse", "66f12a2b0e5e81a8e6f7751e6645dd95a40f1bf5", path)


def mot15_frcnn_boxes(sequence: str) -> Source:
    """MOTChallenge rows."""
    if sequence in ("TUD-Campus", "PETS09-S2L1"):
        commit, path = "13e148aa77f2a1014d38b73aef136d972d94b027", f"data/{sequence}/det.txt"
    else:
        commit = "6e093f5be1b626555610b948c586c2f5afbe70bf"
        path = f"data/train/{sequence}/det/det.txt"
    return _file("abewley/sort", commit, path)


def rrc_boxes(drive: str) -> Source:
    """Frame from 0, two corners, score."""
    path = f"data/detections/2D/rrc/training/Car/{drive}.txt"
    return _file("wangxiyang2022/DeepFusionMOT", "832ab540c4ebe19385fff6c755da579bf3a8eac8", path)


def fish_boxes(table: str) -> Source:
    """A header, then image, id, tag, two corners, score, frame."""
    return _file("RoryLi98/ZebraFish-MOT", _FISH_COMMITS[table], f"DetectCSV/{table}.csv")


def uavdt_labels(sequence: str) -> Source:
    """MOTChallenge rows."""
    commit = "4cc4aa10cc0c430416521342cf2e2bbcd048432b"
    return _file("zhao-ziyi/trans_UAV_for_yolov5jde", commit, f"GT/{sequence}_gt.txt")
