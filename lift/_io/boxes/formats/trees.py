"""JSON and XML as one kind of tree, in which the paths of a `Layout` are followed."""

import bz2
import json
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, NamedTuple, Self
from xml.etree.ElementTree import Element, tostring

from lift._errors import LiftError
from lift._io.files import limits
from lift._io.files.atomic import replacing
from lift._io.files.markup import parse_xml
from lift._io.files.text import decode_text, parse_json, parse_json_lines, read_bytes

_BZIP2 = b"BZh"


class Node(NamedTuple):
    """A place in a tree."""

    value: Any
    key: Any = None  # in its parent; a position from 1 if that is a list
    parent: "Node | None" = None

    def under(self, path: str) -> Iterator["Node"]:
        """All that the path leads to, through any lists on its way."""
        key, _, rest = path.partition("/")
        for child in _children(self, key):
            yield from child.under(rest) if rest else (child,)

    def get(self, paths: str) -> Any:
        """The value of a column, or None."""
        for up, keys in _parsed(paths):
            node = self
            while up and node.parent:
                node, up = node.parent, up - 1
            value = node.value
            for key in keys:
                value = node.key if key == "#" else _child(value, key)
            if value is not None:
                return value.text if isinstance(value, Element) else value
        return None


@dataclass(frozen=True)
class Tree:
    """A file's content. The top of XML is an object with the root element under its tag."""

    source: str
    content: Any  # a list of the lines, for JSON Lines
    lines: dict[Element, int] | list[int] | None  # of XML's elements, or of JSON Lines
    text: str
    packed: bool = False

    @classmethod
    def of_xml(cls, text: str, source: str) -> Self:
        root, lines = parse_xml(text, source)
        return cls(source, {root.tag: root}, lines, "")

    @classmethod
    def read(cls, path: Path) -> Self:
        if path.suffix.lower() == ".xml":
            return cls.of_xml(decode_text(read_bytes(path, limits.XML_BYTES), path), str(path))
        data = read_bytes(path, limits.JSON_BYTES)
        packed = data.startswith(_BZIP2)
        text = decode_text(_unpacked(data, path) if packed else data, path)
        if by_line := parse_json_lines(text, path):
            return cls(str(path), list(by_line.values()), list(by_line), text, packed)
        return cls(str(path), parse_json(text, path) if text.strip() else [], None, text, packed)

    @property
    def tops(self) -> Iterator[Node]:
        if isinstance(self.content, list):
            return (Node(entry, at) for at, entry in enumerate(self.content, 1))
        return iter([Node(self.content)])

    def under(self, path: str) -> Iterator[Node]:
        return (node for top in self.tops for node in top.under(path))

    def has(self, mark: str) -> bool:
        """Whether one of the paths leads anywhere, or to the value after `=`."""
        paths, _, wanted = mark.partition("=")
        first = next(self.tops, Node(None)).value
        for path in paths.split("|"):
            within, _, key = path.rpartition("/")
            if isinstance(first, dict) and path.partition("/")[0] in first:
                for node in self.under(within) if within else self.tops:
                    value = _child(node.value, key)
                    if value is not None and (not wanted or str(value) == wanted):
                        return True
        return False

    def write(self, target: Path) -> None:
        """In the form in which it was read."""
        if isinstance(self.lines, dict):
            text = xml_text(*self.content.values())
        else:
            indent = 2 if not self.lines and "\n" in self.text.strip() else None
            dump = partial(json.dumps, ensure_ascii=self.text.isascii(), indent=indent)
            parts = self.content if self.lines else [self.content]
            text = "".join(dump(part) + "\n" for part in parts)
        data = text.encode(errors="backslashreplace")  # half a surrogate pair
        with replacing(target) as scratch:
            scratch.write_bytes(bz2.compress(data) if self.packed else data)


def xml_text(root: Element) -> str:
    return f'<?xml version="1.0" encoding="utf-8"?>\n{tostring(root, "unicode")}\n'


def _unpacked(data: bytes, path: Path) -> bytes:
    unpacker = bz2.BZ2Decompressor()
    try:
        data = unpacker.decompress(data, limits.JSON_BYTES + 1)
    except OSError:
        data = b""
    if len(data) > limits.JSON_BYTES:
        raise limits.too_large(path, limits.JSON_BYTES)
    if not unpacker.eof:
        raise LiftError(f"{path}: it is damaged or cut off. Copy it again.")
    return data


@lru_cache(maxsize=256)
def _parsed(paths: str) -> list[tuple[int, list[str]]]:
    """Each path's steps up, and then its keys."""
    found = []
    for path in paths.split("|"):
        up = limits.NESTING if path.startswith("/") else path.count("../") + (path == "#")
        found.append((up, path.replace("../", "").lstrip("/").split("/")))
    return found


def _child(value: Any, key: str) -> Any:
    if isinstance(value, dict):
        return next(iter(value.values()), None) if key == "*" else value.get(key)
    if isinstance(value, Element):
        return value.attrib[key] if key in value.attrib else value.find(key)
    if isinstance(value, list) and key.isdigit() and int(key) < len(value):
        return value[int(key)]
    return None


def _children(node: Node, key: str) -> Iterator[Node]:
    value = node.value
    if isinstance(value, dict) and key == "*":
        return (Node(child, name, node) for name, child in value.items())
    found = _child(value, key)
    if isinstance(found, Element) and isinstance(value, Element):
        found = value.findall(key)
    listed = found if isinstance(found, list) else [] if found is None else [found]
    return (Node(child, at, node) for at, child in enumerate(listed, 1))
