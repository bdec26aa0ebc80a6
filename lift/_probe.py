"""Finding out whether a folder takes files."""

import uuid
from pathlib import Path


def probe(folder: Path) -> None:
    """Raise an OSError if it does not. On Windows, `tempfile` would retry almost for ever."""
    path = folder / f".{uuid.uuid4().hex}.partial"
    path.open("xb").close()
    path.unlink(missing_ok=True)
