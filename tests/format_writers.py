"""One scene, written as each tool writes it."""

import json
import zipfile

import numpy as np
import pandas as pd
from io_samples import write

SIZE = (1000, 500)  # so that fractions of it have few digits
NAMES = ["bus", "car", "person"]
WRITERS = {}
"""By name: functions from a scene and a folder to the path to give."""
POINTS = ("trackpy", "trackmate", "centroids", "points")


def scene(seed=0, objects=3, frames=12):
    """Objects in lanes of their own. Frames count from 1."""
    random, rows = np.random.default_rng(seed), []
    for index in range(objects):
        x, speed = random.integers(300, 600), random.integers(-12, 13) / 4
        w, h, kind = random.integers(30, 60), random.integers(64, 90), random.integers(3)
        for frame in range(1, frames + 1):
            if frame in (1, frames) or random.random() > 0.1:
                rows.append((frame, index + 1, x + speed * frame, 20.5 + 115 * index, w, h, kind))
    data = pd.DataFrame(sorted(rows), columns=["frame", "id", "x", "y", "w", "h", "kind"])
    data = data.assign(x2=data.x + data.w, y2=data.y + data.h, score=0.75)
    data = data.assign(cx=data.x + data.w / 2, cy=data.y + data.h / 2)
    return data.assign(word=[NAMES[kind] for kind in data.kind])


def text_writer(name, file, row, header="", footer=""):
    def writer(data, folder):
        rows = "".join(row(r) + "\n" for r in data.itertuples())
        return write(folder / file, header + rows + footer)

    WRITERS[name] = writer


def yolo_writer(name, shape, tail="", folder_name="labels"):
    def writer(data, folder):
        for frame, rows in data.groupby("frame"):
            lines = [
                f"{r.kind} {' '.join(f'{v:g}' for v in shape(r))}{tail.format(r=r)}\n"
                for r in rows.itertuples()
            ]
            write(folder / folder_name / f"clip_{frame}.txt", "".join(lines))
        return folder / folder_name

    WRITERS[name] = writer


def json_writer(name, build):
    WRITERS[name] = lambda data, folder: write(folder / "d.json", json.dumps(build(data)))


def fractions(*values):
    return [value / SIZE[at % 2] for at, value in enumerate(values)]


def box(r):
    return fractions(r.cx, r.cy, r.w, r.h)


def outline(r):
    diamond = [r.x, r.cy, r.cx, r.y, r.x2, r.cy, r.cx, r.y2]
    return fractions(*diamond, *[r.x + 1, r.cy + 1] * (1 + r.Index % 3))


def oriented(r):
    return fractions(r.x + 5, r.y, r.x2, r.y + 5, r.x2 - 5, r.y2, r.x, r.y2 - 5)


def pose(*more):
    def shape(r):
        points = [(r.cx, r.y + 2), (r.x + 3, r.cy), (0, 0), (r.x2 - 3, r.y2), (r.cx, r.cy)]
        return box(r) + [value for point in points for value in (*fractions(*point), *more)]

    return shape


SHAPES = {"boxes": box, "outlines": outline, "obb": oriented, "pose": pose(0.9), "pose2": pose()}
TAILS = {"": "", " score": " {r.score}", " id": " {r.id}", " score id": " {r.score} {r.id}"}
for task, shape in SHAPES.items():
    for ending, tail in TAILS.items():
        yolo_writer(f"yolo {task}{ending}", shape, tail)
yolo_writer("yolo labelled pose", pose(2))
yolo_writer("fairmot", lambda r: [r.id, *box(r)], folder_name="labels_with_ids")


def xywh(r):
    return f"{r.x},{r.y},{r.w},{r.h}"


def xyxy(r):
    return f"{r.x},{r.y},{r.x2},{r.y2}"


def summary(r):
    corners = {"x1": r.x, "y1": r.y, "x2": r.x2, "y2": r.y2}
    return {"name": r.word, "class": r.kind, "confidence": r.score, "box": corners}


def tracked(r):
    return summary(r) | {"track_id": r.id, "frame": r.frame}


text_writer("mot", "d.txt", lambda r: f"{r.frame},{r.id},{xywh(r)},{r.score},-1,-1,-1")
text_writer("no id", "d.txt", lambda r: f"{r.frame} {r.x} {r.y} {r.w} {r.h} {r.score}")
text_writer(
    "visdrone",
    "d.txt",
    lambda r: f"{r.frame},{r.id},{xywh(r)},1,{(9, 4, 1)[r.kind]},0,1",
    footer="1,0,0,0,90,90,0,0,0,0\n",
)
text_writer(
    "kitti",
    "0000.txt",
    lambda r: f"{r.frame - 1} {r.id} {r.word} 0 0 -1.5 {xyxy(r).replace(',', ' ')} 1 2 4 1 2 9 -1",
    footer="0 -1 DontCare -1 -1 -10 0 0 90 90 -1000 -1000 -1000 -10 -1 -1 -1\n",
)
text_writer(
    "supervision",
    "d.csv",
    lambda r: f"{xyxy(r)},{r.kind},{r.score},,{r.word},{r.frame}",
    "x_min,y_min,x_max,y_max,class_id,confidence,tracker_id,class_name,frame_index\n",
)
text_writer(
    "ultralytics csv",
    "d.csv",
    lambda r: f'{r.Index},{r.word},{r.kind},{r.score},"{summary(r)["box"]}",{r.id},{r.frame}',
    ",name,class,confidence,box,track_id,frame\n",
)
text_writer("list", "d.csv", lambda r: f'{r.frame},"[{xywh(r)}]"', "frame,bbox\n")
text_writer("tensor", "d.tsv", lambda r: f"{r.frame}\ttensor([{xyxy(r)}])", "frame\txyxy\n")
text_writer("images", "d.csv", lambda r: f"a/f_{r.frame:03}.jpg,{xywh(r)}", "filename,x,y,w,h\n")
text_writer("seconds", "d.csv", lambda r: f"{(r.frame - 1) / 25},{xywh(r)}", "time,x,y,w,h\n")
text_writer(
    "ms", "d.csv", lambda r: f"{17 * 10**11 + 40 * r.frame},{xywh(r)}", "timestamp,x,y,w,h\n"
)
text_writer(
    "clock", "d.csv", lambda r: f"0:00:{(r.frame - 1) / 25:06.3f},{xywh(r)}", "time,x,y,w,h\n"
)
text_writer(
    "dates", "d.csv", lambda r: f"2024-05-01 09:00:{r.frame / 25:06.3f},{xywh(r)}", "time,x,y,w,h\n"
)
text_writer(
    "regionprops",
    "d.csv",
    lambda r: f"{r.frame},{r.Index},{r.y},{r.x},{r.y2},{r.x2}",
    "frame,label,bbox-0,bbox-1,bbox-2,bbox-3\n",
)
text_writer("points", "d.csv", lambda r: f"{r.frame},{r.cx},{r.cy}", "frame,x,y\n")
text_writer(
    "centroids", "d.csv", lambda r: f"{r.cy},{r.cx},900,{r.frame}", "centroid-0,centroid-1,area,t\n"
)
text_writer(
    "trackpy",
    "d.csv",
    lambda r: f"{r.cy},{r.cx},500,9.5,0.1,{r.frame - 1},{r.id}",
    "y,x,mass,size,ecc,frame,particle\n",
)
text_writer(
    "trackmate",
    "d.csv",
    lambda r: f"ID{r.Index},{r.Index},,5.0,{r.cx},{r.cy},0.0,{r.frame - 1}.0,{r.frame - 1},15.0",
    "LABEL,ID,TRACK_ID,QUALITY,POSITION_X,POSITION_Y,POSITION_Z,POSITION_T,FRAME,RADIUS\n"
    "Label,Spot ID,Track ID,Quality,X,Y,Z,T,Frame,Radius\n"
    "Label,Spot ID,Track ID,Quality,X,Y,Z,T,Frame,R\n"
    ",,,(quality),(pixel),(pixel),(pixel),(frame),,(pixel)\n",
)
text_writer("json lines", "d.jsonl", lambda r: json.dumps(tracked(r)))


def by_frame(data):
    return {f: [summary(r) for r in rows.itertuples()] for f, rows in data.groupby("frame")}


def coco(data):
    return {
        "images": [{"id": 100 - f, "file_name": f"{f:06}.jpg"} for f in by_frame(data)],
        "categories": [{"id": code + 1, "name": name} for code, name in enumerate(NAMES)],
        "annotations": [
            {"id": r.Index, "image_id": 100 - r.frame, "category_id": r.kind + 1}
            | {"bbox": [r.x, r.y, r.w, r.h], "attributes": {"track_id": r.id}}
            for r in data.itertuples()
        ],
    }


json_writer("records", lambda data: [tracked(r) for r in data.itertuples()])
json_writer("keyed by frame", by_frame)
json_writer(
    "nested",
    lambda data: {"frames": [{"frame": f, "objects": b} for f, b in by_frame(data).items()]},
)
json_writer("coco", coco)


def cvat_xml(data):
    lines = ['<?xml version="1.0" encoding="utf-8"?>', "<annotations>", "<version>1.1</version>"]
    for track, rows in data.groupby("id"):
        lines.append(f'<track id="{track}" label="{rows.word.iloc[0]}">')
        for r in rows.itertuples():
            corners = f'xtl="{r.x}" ytl="{r.y}" xbr="{r.x2}" ybr="{r.y2}"'
            lines.append(f'<box frame="{r.frame - 1}" outside="0" {corners}></box>')
            if r.frame + 1 not in rows.frame.values:
                lines.append(f'<box frame="{r.frame}" outside="1" {corners}></box>')
        lines.append("</track>")
    return "\n".join([*lines, "</annotations>\n"])


def cvat_mot(data):
    rows = [f"{r.frame},{r.id},{xywh(r)},1,{r.kind + 1},1.0\n" for r in data.itertuples()]
    return {"gt/gt.txt": "".join(rows), "gt/labels.txt": "\n".join(NAMES), "img1/1.jpg": "image"}


def write_zip(path, members, method=zipfile.ZIP_DEFLATED):
    path.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(path, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


def write_parquet(data, folder):
    path = write(folder / "d.parquet", "")
    pd.DataFrame(map(tracked, data.itertuples())).set_index("frame").to_parquet(path)
    return path


def write_excel(data, folder):
    path = write(folder / "d.xlsx", "")
    table = data[["frame", "id", "x", "y", "w", "h", "word"]].rename(columns={"word": "class"})
    table.to_excel(path, startrow=2, startcol=1, index=False)
    return path


WRITERS |= {
    "cvat xml": lambda data, folder: write(folder / "annotations.xml", cvat_xml(data)),
    "cvat xml zip": lambda d, folder: write_zip(folder / "t.zip", {"annotations.xml": cvat_xml(d)}),
    "cvat mot zip": lambda data, folder: write_zip(folder / "t.zip", cvat_mot(data)),
    "parquet": write_parquet,
    "excel": write_excel,
}
