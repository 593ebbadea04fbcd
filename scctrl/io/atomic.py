"""Write files whole or not at all, and never over an input."""

import itertools
import os
import shutil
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
        target = _target(output)
        for source in sources:
            if target.exists() and target.samefile(source):
                raise ScctrlError(f"{output} is an input, and would be overwritten. Pick another.")
            if source.resolve() in target.parents:
                raise ScctrlError(f"{output} lies in the input folder {source}. Pick another.")
        if target in seen:
            raise ScctrlError(f"{output} is named for two outputs. Give each its own file.")
        _try_writing(output, target)
        seen.add(target)


def _target(output: FilePath) -> Path:
    target = local_path(output).resolve()
    if target.exists() and not target.is_file():
        raise ScctrlError(f"{output} is a folder or a device. Name a file.")
    if not target.parent.is_dir():
        raise ScctrlError(f"Cannot write {output}: its folder does not exist.")
    if not os.access(target.parent, os.W_OK):
        raise ScctrlError(f"Cannot write {output}: its folder is read-only.")
    return target


def _try_writing(output: Path, target: Path) -> None:
    """Only an attempt shows a lock, or a folder's access list. It changes no file."""
    try:
        (trial := _temporary(target)).touch()
        trial.unlink()
    except OSError as error:
        raise ScctrlError(f"Cannot write {output} in its folder: {error.strerror}.") from None
    if not target.exists():
        return
    try:
        if os.name == "nt" or os.access(target, os.W_OK):  # elsewhere, read-only can be replaced
            target.open("r+b").close()
        os.rename(target, target)  # Windows refuses this even for a file that is only being read
    except OSError as error:
        raise ScctrlError(
            f"Cannot write {output}: it is open in another program, or protected "
            f"({error.strerror}). Close it, or pick another."
        ) from None


def _temporary(target: Path) -> Path:
    return target.with_name(f".{uuid.uuid4().hex}.tmp")


def unused_name(path: Path) -> Path:
    """The first that is free of NAME, NAME-2, NAME-3 and so on."""
    numbered = (path.with_stem(f"{path.stem}-{number}") for number in itertools.count(2))
    return next(each for each in itertools.chain([path], numbered) if not os.path.lexists(each))


@contextmanager
def replacing(path: FilePath, durable: bool = True) -> Iterator[Path]:
    """Give a temporary path, which takes the place of `path` if the block succeeds."""
    target = _target(path)
    temporary = _temporary(target)
    try:
        yield temporary
        if durable:
            with temporary.open("r+b") as file:
                os.fsync(file.fileno())
        _put_in_place(temporary, target)
    except OSError as error:
        if error.filename == str(temporary):  # a name that means nothing to the user
            error.filename = str(target)
        raise
    finally:
        temporary.unlink(missing_ok=True)


def _put_in_place(temporary: Path, target: Path) -> None:
    try:
        if target.exists():
            temporary.chmod(target.stat().st_mode)
        os.replace(temporary, target)
    except OSError as error:
        kept = unused_name(target.with_stem(f"{target.stem}-new"))
        shutil.move(temporary, kept)
        raise ScctrlError(
            f"Cannot replace {target}: it is open in another program, or protected "
            f"({error.strerror or error}). The result is in {kept}."
        ) from None


def write_text(path: FilePath, text: str) -> None:
    with replacing(path) as temporary:
        temporary.write_text(text, encoding="utf-8")
