"""The folder in which a chunked run keeps its finished parts, so that a rerun can resume."""

import hashlib
import json
import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import psutil

from scctrl.base.errors import ScctrlError
from scctrl.catalogue.versions import differences, versions
from scctrl.io.atomic import replacing, write_text

_MARKER = "scctrl-run.json"


class Workspace:
    """Each file is complete or absent. A part's record is written last, and vouches for it."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def record(self, name: str) -> Any:
        """What was noted when a part was finished, or None if it was not, or is damaged."""
        try:
            entries = json.loads((self.folder / f"{name}.json").read_text(encoding="utf-8"))
            intact = all((self.folder / e["file"]).stat().st_size == e["bytes"] for e in entries)
        except (OSError, ValueError):
            return None
        return entries if intact else None

    def finish(self, name: str, entries: list[dict[str, Any]]) -> None:
        write_text(self.folder / f"{name}.json", json.dumps(entries))

    def save_rows(self, name: str, rows: pd.DataFrame, counts: dict[str, int]) -> None:
        path = self.folder / f"{name}.parquet"
        with replacing(path) as temporary:
            rows.to_parquet(temporary)
        self.finish(name, [{"file": path.name, "bytes": path.stat().st_size, "counts": counts}])

    def all_rows(self, names: Iterable[str]) -> Iterator[pd.DataFrame]:
        for name in names:
            rows = pd.read_parquet(self.folder / f"{name}.parquet", use_threads=False)
            if len(rows):
                yield rows


@contextmanager
def workspace(output: Path | None, identity: Any) -> Iterator[Workspace]:
    """Beside the output. It outlives an interrupted run, and serves only one of equal identity."""
    if output is None:
        with tempfile.TemporaryDirectory(prefix="scctrl-", ignore_cleanup_errors=True) as scratch:
            yield Workspace(Path(scratch))
        return
    folder = output.resolve().with_name(f"{output.name}.partial")
    marker, process = folder / _MARKER, psutil.Process()
    fingerprint = hashlib.sha256(_described(identity).encode()).hexdigest()
    ours = versions()
    if folder.exists() and not _resumable(folder, fingerprint, ours):
        shutil.rmtree(folder)
    folder.mkdir(exist_ok=True)
    owner = {"pid": process.pid, "started": process.create_time()}
    write_text(marker, json.dumps({"fingerprint": fingerprint, "versions": ours, **owner}))
    try:
        yield Workspace(folder)
    except BaseException:
        if len(list(folder.glob("*.json"))) == 1:  # nothing to resume from
            shutil.rmtree(folder, ignore_errors=True)
        raise
    shutil.rmtree(folder, ignore_errors=True)


def _described(value: Any) -> str:
    """Like repr, which would show only the ends of a long table."""
    if isinstance(value, pd.DataFrame | pd.Series):
        digest = hashlib.sha256(pd.util.hash_pandas_object(value).to_numpy()).hexdigest()
        return f"{list(getattr(value, 'columns', []))} {digest}"
    if is_dataclass(value) and not isinstance(value, type):
        value = (type(value).__name__, *(getattr(value, entry.name) for entry in fields(value)))
    return f"({', '.join(map(_described, value))})" if isinstance(value, tuple) else repr(value)


def _resumable(folder: Path, fingerprint: str, ours: dict[str, str]) -> bool:
    try:
        if all(path.suffix == ".tmp" and path.name[0] == "." for path in folder.iterdir()):
            return False
        earlier = json.loads((folder / _MARKER).read_text(encoding="utf-8"))
    except (OSError, ValueError):
        raise ScctrlError(f"{folder} is in the way. Move it, or pick another output.") from None
    try:
        other = psutil.Process(earlier["pid"])
        alive = other.create_time() == earlier["started"] and other.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        alive = False
    if alive and earlier["pid"] != os.getpid():
        raise ScctrlError(f"Process {earlier['pid']} is writing the same output. Wait for it.")
    if earlier["fingerprint"] != fingerprint or "versions" not in earlier:
        return False
    # The same command would lose its finished parts to an upgrade that nobody noticed.
    if differing := differences(earlier["versions"], ours):
        then, now = differing
        raise ScctrlError(
            f"The parts in {folder} were computed with {then}, but this process has {now}, and "
            "their results could differ. Install those versions to resume, or delete that folder "
            "to start afresh."
        )
    return True
