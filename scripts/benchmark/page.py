"""Keeping measured tables, and writing them into the page between their markers."""

import json
import os
import platform
import re
from pathlib import Path

import click

from lift._io.files.atomic import write_text
from scripts.benchmark.bench import Table

_FORMAT = 1


def keep(out: Path, name: str, table: Table) -> None:
    stored = {"format": _FORMAT, "machine": _machine(), "table": table}
    write_text(out / f"{name}.json", json.dumps(stored, indent=1))


def kept(out: Path, name: str) -> dict | None:
    path = out / f"{name}.json"
    stored = json.loads(path.read_text()) if path.exists() else {}
    return stored if stored.get("format") == _FORMAT else None


def fill(page: Path, name: str, stored: dict) -> None:
    start, end = f"<!-- benchmark:{name} -->", f"<!-- /benchmark:{name} -->"
    before, _, rest = page.read_text().partition(start)
    if end not in rest:
        raise click.ClickException(f"{page}: add the lines {start} and {end}.")
    source = f"`make benchmark PARTS={name}` on {stored['machine']}."
    body = f"{markdown(stored['table'])}\n\n{source}"
    write_text(page, f"{before}{start}\n{body}\n{rest[rest.index(end) :]}")


def markdown(table: Table) -> str:
    headings = list(dict.fromkeys(heading for row in table for heading in row))
    numeric = [any(isinstance(row.get(h), int | float) for row in table) for h in headings]
    lines = [headings, ["--:" if right else "---" for right in numeric]]
    lines += [[_text(row.get(heading, "")) for heading in headings] for row in table]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _text(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.1f}"
    return f"{value:,}" if isinstance(value, int) else str(value)


def _machine() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text() if info.exists() else "")
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return f"{cores} cores of {model[1] if model else platform.machine()}"
