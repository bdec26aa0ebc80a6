"""CVAT's zip archives: 'MOT 1.1', or its XML. Only the labels are unpacked, and only in memory."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from shutil import copyfileobj
from zipfile import ZIP_DEFLATED, ZipFile

from lift._data import Array
from lift._errors import LiftError
from lift._io.boxes.formats import cvat, delimited
from lift._io.boxes.formats.trees import Tree
from lift._io.boxes.table import ReadRequest, Table
from lift._io.files import limits
from lift._io.files.archives import check_unpacked_size, open_archive, read_member
from lift._io.files.atomic import replacing
from lift._io.files.long_text import LongText
from lift._io.files.text import decode_text

_LABELS = ("gt.txt", "annotations.xml")


def read_archive(path: Path, request: ReadRequest) -> Table:
    """The boxes in a zip archive."""
    with open_archive(path) as archive:
        names = archive.namelist()
        found = [n for n in names if n.rpartition("/")[2] in _LABELS and "__MACOSX" not in n]
        if len(found) != 1:
            raise LiftError(
                f"{path}: it holds {len(found)} files named {' or '.join(_LABELS)}, not one as "
                "CVAT's archives do. Unpack it, and give the file or folder with the boxes."
            )
        member, source = found[0], f"{path}/{found[0]}"
        if member.endswith(".xml"):
            text = decode_text(read_member(archive, member, limits.XML_BYTES), source)
            table, edit = cvat.read_cvat(Tree.of_xml(text, source), request), None
        else:
            text = decode_text(read_member(archive, member, limits.UNPACKED_BYTES), source)
            listed = member.removesuffix("gt.txt") + "labels.txt"
            words = read_member(archive, listed, limits.SETTINGS_BYTES) if listed in names else b""
            table, edit = delimited.parse_cvat_mot(
                LongText.of(text), decode_text(words, source), source, request
            )
    return replace(table, annotator=partial(_annotate, path, member, edit))


def _annotate(
    path: Path, member: str, edit: delimited.Rewriting | None, ids: Array, target: Path
) -> None:
    with open_archive(path) as archive:
        check_unpacked_size(archive, archive.namelist(), limits.TABLE_BYTES)
        data, source = archive.read(member), f"{path}/{member}"
        if edit:
            data = edit.applied(data, ids)
        else:
            data = cvat.annotated(decode_text(data, source), source, ids).encode()
        with replacing(target) as scratch, ZipFile(scratch, "w", ZIP_DEFLATED) as copy:
            for name in dict.fromkeys(archive.namelist()):
                with copy.open(name, "w") as file:
                    if name == member:
                        file.write(data)
                    else:
                        with archive.open(name) as original:
                            copyfileobj(original, file)
