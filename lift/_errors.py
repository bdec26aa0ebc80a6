"""The one error that users are meant to see."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

_MISSING_LIBRARY = re.compile(r"(\S+): cannot open shared object file")
# OpenCV's wheel links to a desktop's libraries, which servers and containers lack.
_DESKTOP_LIBRARIES = ("libGL", "libglib", "libgthread", "libxcb", "libX")


class LiftError(Exception):
    """A fault that the user can mend. The message names the file, the line and the remedy."""


@contextmanager
def explain_missing_library() -> Iterator[None]:
    """Turn an import that fails for lack of a system library into a `LiftError`."""
    try:
        yield
    except ImportError as error:
        if not (missing := _MISSING_LIBRARY.match(str(error))):
            raise
        if not missing[1].startswith(_DESKTOP_LIBRARIES):
            raise LiftError(
                f"{error.path or 'A package'} needs the library {missing[1]}, which is missing. "
                "Install that library, or install the package again."
            ) from error
        raise LiftError(
            f"OpenCV needs the system library {missing[1]}, which is missing. On Debian or Ubuntu, "
            "run: apt-get install libgl1 libglib2.0-0. Without root, run: pip uninstall -y "
            "opencv-python && pip install opencv-python-headless"
        ) from error
