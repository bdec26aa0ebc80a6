"""The scene of `format_writers`, as laboratory and annotation tools write it."""

import bz2
import json
from importlib.util import find_spec

import numpy as np
import pandas as pd
from format_writers import (
    NAMES,
    SIZE,
    WRITERS,
    box,
    fractions,
    json_writer,
    text_writer,
    tracked,
    xyxy,
)
from io_samples import write

NODES = ["head", "centre", "tail"]
POINTS = ["idtracker.ai", "animalta", "trackmate xml", "trackmate tracks", "idtracker.ai h5"]
OWN_IDS = [
    "idtracker.ai", "animalta", "sleap csv", "deeplabcut csv", "deeplabcut xlsx", "idtracker.ai h5",
    "slp", "sleap analysis", "deeplabcut table", "deeplabcut fixed",
]  # fmt: skip
"""Their copies say who is who by a column or a name, and not by lift's id."""


def frames_of(data, record):
    return {f: [record(r) for r in rows.itertuples()] for f, rows in data.groupby("frame")}


def files_writer(name, file, content):
    def writer(data, folder):
        for frame, rows in data.groupby("frame"):
            write(folder / "clip" / file(frame), content(frame, list(rows.itertuples())))
        return folder / "clip"

    WRITERS[name] = writer


def xml_writer(name, whole, frame, record):
    def writer(data, folder):
        frames = (frame(f, "\n".join(own)) for f, own in frames_of(data, record).items())
        return write(folder / "d.xml", whole.format("\n".join(frames)))

    WRITERS[name] = writer


text_writer(
    "imagej",
    "d.csv",
    lambda r: f"{r.Index},a.tif:{r.Index},900,{r.cx + 3},{r.cy},{r.x},{r.y},{r.w},{r.h},{r.frame}",
    " ,Label,Area,X,Y,BX,BY,Width,Height,Slice\n",
)
text_writer(
    "viame",
    "d.csv",
    lambda r: f"{r.id},f.png,{r.frame - 1},{xyxy(r)},0.75,-1,{r.word},0.7" + ",eel,0.1" * r.kind,
    "# 1: Detection or Track-id,2: Video or Image Identifier,3: Unique Frame Identifier,"
    "4-7: Img-bbox(TL_x,TL_y,BR_x,BR_y),8: Detection or Length Confidence\n# metadata,fps: 25\n",
)


def via_row(r):
    shape = {"name": "rect", "x": r.x, "y": r.y, "width": r.w, "height": r.h}
    cells = (
        json.dumps(cell).replace('"', '""') for cell in (shape, {"track": r.id, "type": r.word})
    )
    return f'f_{r.frame:03}.png,10,"{{}}",3,0,' + ",".join(f'"{cell}"' for cell in cells)


text_writer(
    "via",
    "d.csv",
    via_row,
    "filename,file_size,file_attributes,region_count,region_id,region_shape_attributes,"
    "region_attributes\n",
)


def roboflow(r):
    place = {"x": r.cx, "y": r.cy, "width": r.w, "height": r.h, "confidence": r.score}
    return place | {"class": r.word, "class_id": r.kind, "detection_id": f"a-{r.Index}"}


def darknet(r):
    place = dict(zip(("center_x", "center_y", "width", "height"), box(r), strict=True))
    return {"class_id": r.kind, "name": r.word, "relative_coordinates": place, "confidence": 0.7}


def megadetector(data, files=("site/clip.mp4",)):
    found = [
        {"category": str(r.kind + 1), "conf": r.score, "frame_number": r.frame - 1}
        | {"bbox": fractions(r.x, r.y, r.w, r.h)}
        for r in data.itertuples()
    ]
    videos = [{"file": file, "frame_rate": 25, "detections": found} for file in files]
    return {"images": videos, "detection_categories": dict(zip("123", NAMES, strict=True))}


def label_studio(data, video="/data/upload/3/0a1b2c3d-clip.mp4"):
    def value(rows):
        keys = [
            dict(zip(("x", "y", "width", "height"), fractions(r.x, r.y, r.w, r.h), strict=True))
            for r in rows.itertuples()
        ]
        sequence = [
            {key: 100 * share for key, share in place.items()}
            | {"frame": frame, "enabled": frame + 1 in rows.frame.values, "rotation": 0}
            for place, frame in zip(keys, rows.frame.tolist(), strict=True)
        ]
        return {"framesCount": 12, "sequence": sequence, "labels": [rows.word.iloc[0]]}

    result = [{"type": "videorectangle", "value": value(rows)} for _, rows in data.groupby("id")]
    return [{"id": 1, "data": {"video": video}, "annotations": [{"result": result}]}]


def otvision(version, x, y):
    def writer(data, folder):
        def record(r):
            place = {"x": getattr(r, x), "y": getattr(r, y), "w": r.w, "h": r.h}
            return {"class": r.word, "confidence": r.score} | place

        frames = {f: {"detections": own} for f, own in frames_of(data, record).items()}
        content = {"metadata": {"otdet_version": version}, "data": frames}
        path = write(folder / "d.otdet", "")
        path.write_bytes(bz2.compress(json.dumps(content).encode()))
        return path

    return writer


json_writer(
    "roboflow",
    lambda data: [
        {
            "frame_id": f,
            "time": 0.03,
            "image": {"width": SIZE[0], "height": SIZE[1]},
            "predictions": p,
        }
        for f, p in frames_of(data, roboflow).items()
    ],
)
text_writer("roboflow lines", "d.jsonl", lambda r: json.dumps(roboflow(r) | {"frame": r.frame}))
json_writer(
    "darknet", lambda d: [{"frame_id": f, "objects": o} for f, o in frames_of(d, darknet).items()]
)
json_writer("megadetector", megadetector)
json_writer("label studio", label_studio)
WRITERS["otvision"], WRITERS["otvision 1.0"] = (
    otvision("1.2", "x", "y"),
    otvision("1.0", "cx", "cy"),
)
xml_writer(
    "ua-detrac",
    '<sequence name="a"><ignored_region><box left="0" top="0" width="90" height="90"/>'
    "</ignored_region>{}</sequence>",
    lambda frame, targets: f'<frame num="{frame}"><target_list>{targets}</target_list></frame>',
    lambda r: (
        f'<target id="{r.id}"><box left="{r.x}" top="{r.y}" width="{r.w}" height="{r.h}"/>'
        f'<attribute vehicle_type="{r.word}"/></target>'
    ),
)
xml_writer(
    "trackmate xml",
    '<TrackMate><Model spatialunits="micron"><AllSpots>{}</AllSpots></Model>'
    '<Settings><ImageData pixelwidth="0.5"/></Settings></TrackMate>',
    lambda frame, spots: (
        f'<SpotsInFrame frame="{frame - 1}">{spots}'
        '<Spot POSITION_X="1" POSITION_Y="1" VISIBILITY="0"/></SpotsInFrame>'
    ),
    lambda r: f'<Spot POSITION_X="{r.cx / 2}" POSITION_Y="{r.cy / 2}" RADIUS="8" VISIBILITY="1"/>',
)


def trackmate_tracks(data, folder):
    def spots(rows):
        return "".join(f'<detection t="{r.frame - 1}" x="{r.cx}" y="{r.cy}"/>' for r in rows)

    tracks = (f"<particle>{spots(rows.itertuples())}</particle>" for _, rows in data.groupby("id"))
    return write(folder / "d.xml", f'<Tracks spaceUnits="pixel">{"".join(tracks)}</Tracks>')


WRITERS["trackmate tracks"] = trackmate_tracks
files_writer(
    "voc",
    "f{:03}.xml".format,
    lambda _, rows: (
        "<annotation><size><width>1000</width><height>500</height></size>"
        + "".join(
            f"<object><name>{r.word}</name><bndbox><xmin>{r.x}</xmin><ymin>{r.y}</ymin>"
            f"<xmax>{r.x2}</xmax><ymax>{r.y2}</ymax></bndbox></object>"
            for r in rows
        )
        + "</annotation>"
    ),
)
files_writer(
    "labelme",
    "f{:03}.json".format,
    lambda frame, rows: json.dumps(
        {
            "imagePath": f"f{frame:03}.png",
            "shapes": [
                {"label": r.word, "points": [[r.x2, r.y], [r.x, r.y2]], "group_id": r.id}
                for r in rows
            ],
        }
    ),
)
for name, track in (("deepstream", ""), ("deepstream tracks", " {r.id}")):
    files_writer(
        name,
        lambda frame: f"00_000_{frame - 1:06}.txt",
        lambda _, rows, track=track: "".join(
            f"{r.word}{track.format(r=r)} 0.0 0 0.0 {xyxy(r).replace(',', ' ')}{' 0.0' * 7} 0.75\n"
            for r in rows
        ),
    )


def partitioned(data, folder):
    folder.mkdir(parents=True, exist_ok=True)
    table = pd.DataFrame(map(tracked, data.itertuples()))
    table.to_parquet(folder / "d.parquet", partition_cols=["frame"])
    return folder / "d.parquet"


WRITERS["partitioned parquet"] = partitioned


def poses(data):
    """(frames, animals, nodes, xy). Each animal lies along a diagonal of its box."""
    found = np.full((data.frame.max(), data.id.max(), len(NODES), 2), np.nan)
    points = data[["x2", "y", "cx", "cy", "x", "y2"]].to_numpy(float).reshape(-1, len(NODES), 2)
    found[data.frame - 1, data.id - 1] = points
    return found


def centres_table(data, name):
    centres = poses(data)[:, :, 1]
    columns = [name(axis, animal) for animal in range(centres.shape[1]) for axis in "xy"]
    return pd.DataFrame(centres.reshape(len(centres), -1), columns=columns)


def idtracker(data, folder):
    table = centres_table(data, lambda axis, animal: f"{axis}{animal + 1}")
    table.insert(0, "time", table.index / 25)
    return write(folder / "d.csv", table.to_csv(index=False, float_format="%.3f", na_rep="nan"))


def animalta(data, folder):
    table = centres_table(data, lambda axis, animal: f"{axis.upper()}_Arena0_Ind{animal}")
    return write(folder / "d.csv", table.to_csv(sep=";", index_label="Frame", na_rep="NA"))


def deeplabcut(points):
    animals = [f"mouse{at}" for at in range(points.shape[1])]
    levels = {"scorer": ["net"], "individuals": animals, "bodyparts": NODES}
    levels["coords"] = ["x", "y", "likelihood"]
    values = np.concatenate([points, 0 * points[..., :1] + 0.75], axis=-1).reshape(len(points), -1)
    table = pd.DataFrame(values, columns=pd.MultiIndex.from_product(levels.values(), names=levels))
    for coord in levels["coords"]:
        table["net", "single", "corner", coord] = 1.0
    return table


def sleap_rows(points):
    table = [
        [f"fly {animal}", frame, 0.9, *np.c_[pose, [0.75] * len(NODES)].ravel()]
        for (frame, animal), _ in np.ndenumerate(points[..., 0, 0])
        if np.isfinite(pose := points[frame, animal]).any()
    ]
    columns = [f"{node}.{axis}" for node in NODES for axis in ("x", "y", "score")]
    return pd.DataFrame(table, columns=["track", "frame_idx", "instance.score", *columns])


def sleap_labels(points, videos=("clip.mp4",)):
    import sleap_io

    skeleton, frames = sleap_io.Skeleton([*NODES]), []
    tracks = [sleap_io.Track(f"fly {animal}") for animal in range(points.shape[1])]
    for video in (sleap_io.Video(name, open_backend=False) for name in videos):
        for frame, own in enumerate(points):
            found = [
                sleap_io.PredictedInstance.from_numpy(pose, skeleton, np.full(3, 0.75), 0.9, track)
                for pose, track in zip(own, tracks, strict=True)
                if np.isfinite(pose).any()
            ]
            frames.append(sleap_io.LabeledFrame(video, frame, found))
    return sleap_io.Labels(frames, tracks=tracks)


def save_idtracker(points, path):
    import h5py

    with h5py.File(path, "w") as file:
        file["trajectories"], file.attrs["frames_per_second"] = points[:, :, 1], 25


def save_analysis(points, path):
    import sleap_io

    sleap_io.save_analysis_h5(sleap_labels(points), str(path))


def save_excel(points, path):
    rows = [line.split(",") for line in deeplabcut(points).to_csv().splitlines()]
    pd.DataFrame(rows).to_excel(path, header=False, index=False)


POSE_FILES = {
    "sleap csv": ("d.csv", lambda points, path: sleap_rows(points).to_csv(path, index=False)),
    "deeplabcut csv": ("d.csv", lambda points, path: deeplabcut(points).to_csv(path)),
    "deeplabcut xlsx": ("d.xlsx", save_excel),
}
if find_spec("sleap_io") and find_spec("tables"):
    POSE_FILES |= {
        "slp": ("d.slp", lambda points, path: sleap_labels(points).save(str(path), verbose=False)),
        "sleap analysis": ("d.h5", save_analysis),
        "idtracker.ai h5": ("d.h5", save_idtracker),
    }
    for form in ("table", "fixed"):
        POSE_FILES[f"deeplabcut {form}"] = (
            "d.h5",
            lambda points, path, form=form: deeplabcut(points).to_hdf(path, key="df", format=form),
        )


def write_poses(name, points, folder):
    file, save = POSE_FILES[name]
    folder.mkdir(parents=True, exist_ok=True)
    save(points, folder / file)
    return folder / file


WRITERS |= {"idtracker.ai": idtracker, "animalta": animalta}
for name in POSE_FILES:
    WRITERS[name] = lambda data, folder, name=name: write_poses(name, poses(data), folder)
