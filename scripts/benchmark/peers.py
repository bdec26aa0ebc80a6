"""The accuracy of the online trackers. Each sequence's scores are kept between runs."""

import hashlib
import json
from importlib.metadata import version
from pathlib import Path

import numpy as np

from lift._data import FILLED, Tracks
from lift._evaluate.metrics import Metrics, Scores, combine
from lift._io.files.atomic import write_text
from scripts.benchmark.bench import Bench, Table, read_tracks, score_tracks
from scripts.benchmark.commands import run_peer
from scripts.benchmark.tables import ACCURACY, Selection

PEERS = ("ByteTrack", "OC-SORT", "C-BIoU", "BoT-SORT")
PLAIN, INTERPOLATED = "none", "linear"


def peers_table(bench: Bench) -> Table:
    table = []
    for label, selection in {row.label: row.sequences for row in ACCURACY}.items():
        for filling in (PLAIN, INTERPOLATED):
            cells = {peer: triple(peer_metrics(bench, peer, selection, filling)) for peer in PEERS}
            table.append({"Set": label, "Interpolation": filling} | cells)
    return table


def triple(metrics: Metrics) -> str:
    return " / ".join(f"{metrics[key]:.1f}" for key in ("HOTA", "IDF1", "MOTA"))


def peer_metrics(bench: Bench, peer: str, selection: Selection, filling: str) -> Metrics:
    kept = {sequence: _kept_at(bench, peer, sequence) for sequence in bench.sequences(selection)}
    missing = [sequence for sequence, path in kept.items() if not path.exists()]
    if missing:
        with bench.scratch() as out:
            run_peer(peer, out, missing, "--camera-cache", bench.out / "peers" / "camera")
            for sequence in missing:
                tracks = read_tracks(out, sequence)
                variants = {PLAIN: tracks, INTERPOLATED: interpolate(tracks)}
                fields = {name: score_tracks(sequence, t).fields for name, t in variants.items()}
                write_text(kept[sequence], json.dumps(fields, default=lambda x: x.tolist()))
    stored = [json.loads(path.read_text())[filling] for path in kept.values()]
    scores = [Scores({key: np.array(value) for key, value in part.items()}) for part in stored]
    return combine(scores).metrics


def interpolate(tracks: Tracks) -> Tracks:
    """Fill every gap with a straight line, as is usual for online trackers."""
    parts = [tracks.take(slice(0))]
    for identity in np.unique(tracks.ids):
        track = tracks.take(tracks.ids == identity)
        frames = np.arange(track.frames[0], track.frames[-1] + 1)
        boxes = np.column_stack([np.interp(frames, track.frames, side) for side in track.boxes.T])
        ones = np.ones_like(frames)
        parts.append(Tracks(frames, ones * identity, boxes, ones * 1.0, ones * 0, ones * FILLED))
    return Tracks.concatenate(parts).sorted()


def _kept_at(bench: Bench, peer: str, sequence: Path) -> Path:
    """Named by the input and by the peer's version, so that a change to either is measured."""
    digest = hashlib.sha256(f"{version('trackers')} {(sequence / 'img1').exists()}".encode())
    for name in ("det/det.txt", "gt/gt.txt", "seqinfo.ini"):
        digest.update((sequence / name).read_bytes())
    return bench.out / "peers" / peer / f"{sequence.name}-{digest.hexdigest()[:16]}.json"
