"""Write files whole or not at all, and never over an input."""

import os
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from scctrl.base.errors import ScctrlError
from scctrl.io.paths import FilePath, local_path


def check_outputs(outputs: Iterable[Path | None], inputs: Iterable[FilePath | None]) -> None:
    """Refuse, before any work, an output that could not be written or would destroy something."""
    named = [local_path(path) for path in inputs if path is not None]
    sources = [path for path in named if os.path.exists(path)]
    seen: set[Path] = set()
    for output in filter(None, outputs):
        target = local_path(output).resolve()
        for source in sources:
            if target.exists() and target.samefile(source):
                raise ScctrlError(f"{output} is an input, and would be overwritten. Pick another.")
            if source.resolve() in target.parents:
                raise ScctrlError(f"{output} lies in the input folder {source}. Pick another.")
        if target in seen:
            raise ScctrlError(f"{output} is named for two outputs. Give each its own file.")
        if target.exists() and not target.is_file():
            raise ScctrlError(f"{output} is a folder or a device. Name a file.")
        if not target.parent.is_dir():
            raise ScctrlError(f"Cannot write {output}: its folder does not exist.")
        if not os.access(target.parent, os.W_OK):
            raise ScctrlError(f"Cannot write {output}: its folder is read-only.")
        seen.add(target)


@contextmanager
def replacing(path: FilePath, durable: bool = True) -> Iterator[Path]:
    """Give a temporary path, which takes the place of `path` if the block succeeds."""
    check_outputs([local_path(path)], [])
    target = local_path(path).resolve()
    temporary = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        yield temporary
        if durable:
            with temporary.open("r+b") as file:
                os.fsync(file.fileno())
        if target.exists():
            temporary.chmod(target.stat().st_mode)
        os.replace(temporary, target)
    finally:
        temporary.unlink(missing_ok=True)


def write_text(path: FilePath, text: str) -> None:
    with replacing(path) as temporary:
        temporary.write_text(text, encoding="utf-8")
