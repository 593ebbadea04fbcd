"""Paths as users give them."""

import os
import re
from pathlib import Path

from scctrl.base.errors import HistoryError

FilePath = str | os.PathLike[str]
# One slash is enough, since a Path has already merged the two. A drive has one letter.
_URL = re.compile(r"([a-zA-Z][\w+.-]+):[/\\]+(.*)")


def local_path(path: FilePath) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise HistoryError(f"A file is given by its path; got a {type(path).__name__}.")
    url = _URL.fullmatch(os.fspath(path))
    if url and not os.path.exists(f"{url[1]}:"):
        raise HistoryError(
            f"{url[1]}://{url[2]} is a URL, and only local and mounted paths are read or written. "
            "Copy the data to a disk, or mount it."
        )
    return Path(os.path.expanduser(path))
