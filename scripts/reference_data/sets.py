"""Every set, and how it is made."""

from dataclasses import replace
from pathlib import Path

from lift._errors import LiftError
from scripts.reference_data import fish, kitti, people, simulated
from scripts.reference_data.clips import Clip
from scripts.reference_data.layout import Layout, Recipe
from scripts.reference_data.panning import panning
from scripts.reference_data.paused import paused


def _slowed(name: str, step: int) -> Recipe:
    def recipe(layout: Layout, folder: Path) -> None:
        for info in sorted(layout.need(name).glob("*/seqinfo.ini")):
            Clip.load(info.parent).cut(step=step).write(folder)

    return recipe


def _unrecorded(origin: str) -> Recipe:
    def recipe(layout: Layout, folder: Path) -> None:
        raise LiftError(f"It was converted from {origin}, by unrecorded steps.")

    return recipe


def _exact_animals(layout: Layout, folder: Path) -> None:
    """The reference's own boxes as detections, without frames."""
    animals = layout.need("Animals")
    for labels in sorted(animals.glob("*/gt/gt.txt")):
        clip = Clip.read(labels.parents[1].name, lambda path: (animals / path).read_bytes(), "gt")
        assert clip.truth is not None
        replace(clip, found=clip.truth[:, :7].copy()).write(folder)


RECIPES: dict[str, Recipe] = {
    "MOT17": people.mot17,
    "MOT17-filtered": people.mot17_filtered,
    "MOT17-yolox": people.mot17_yolox,
    "MOT17-yolox-slow": _slowed("MOT17-yolox", 15),
    "MOT17-moving": people.mot17_moving,
    "MOT17-panning": panning("MOT17-filtered", "MOT17-04-SDP", "MOT17-09-SDP"),
    "MOT17-paused": paused("MOT17-filtered", "MOT17-04-SDP", "MOT17-09-SDP", "MOT17-11-SDP"),
    "MOT15": people.mot15,
    "MOT15-frcnn": people.mot15_frcnn,
    "MOT20": people.mot20,
    "crowd": people.crowd,
    "DanceTrack": people.dancetrack,
    "DanceTrack-slow": _slowed("DanceTrack", 5),
    "KITTI-rrc": kitti.rrc,
    "KITTI-rrc-slow": _slowed("KITTI-rrc", 4),
    "KITTI-pointrcnn": kitti.pointrcnn,
    "Zebrafish": fish.zebrafish,
    "SportsMOT-simulated": simulated.sportsmot,
    "UAVDT-simulated": simulated.uavdt,
    "GMOT-simulated": simulated.gmot,
    "DanceTrack-train-simulated": simulated.dancetrack_train,
    "PETS09": people.pets09,
    "PETS09-panning": panning("PETS09", "PETS09-S2L1"),
    "PETS09-paused": paused("PETS09", "PETS09-S2L1"),
    "Flies": _unrecorded("test files of talmolab/sleap"),
    "SoccerNet": _unrecorded("a clip in apiantonio/SoccerNet-tracking_AV2025-26"),
    "SoccerNet-panning": panning("SoccerNet", "SNMOT-060"),
    "SoccerNet-paused": paused("SoccerNet", "SNMOT-060"),
    "Animals": _unrecorded("five laboratories' test videos"),
    "Animals-exact": _exact_animals,
    "results/Lif_T": people.lif_t_results,
    "results/Lif_T-assignment": people.lif_t_assignment,
}
