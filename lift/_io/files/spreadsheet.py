"""Keeping users' text from running as a formula."""

import re

# A cell starts with the text, or after whatever else a spreadsheet may take for a separator.
_FORMULA = re.compile(r"""(^|[;,\t\r\n])(?=[\s"]*[-+=@])""")


def as_text(name: str) -> str:
    """
    >>> as_text("MOT17-04"), as_text("=1+1"), as_text("a; @b")
    ('MOT17-04', "'=1+1", "a;' @b")
    """
    return _FORMULA.sub(r"\1'", name)
