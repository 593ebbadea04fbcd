"""Time and peak memory of commands on Parquet catalogues of two sizes; all, or the one named."""

import contextlib
import io
import sys
import tempfile
from pathlib import Path

from synthetic import catalogue
from timing import best_of, hand_back, in_new_process, report

from scctrl.cli.app import main

ITEMS_PER_FILE = 5000
COMMANDS = {"measure": [], "tune": ["--lead-time", "2"], "plan": ["--lead-time", "2"]}


def write(folder: Path, items: int) -> Path:
    folder.mkdir()
    for first in range(0, items, ITEMS_PER_FILE):
        part = catalogue(min(items, ITEMS_PER_FILE), first=first)
        part.to_parquet(folder / f"{first:09d}.parquet", index=False)
    return folder


def run(command: str, folder: str) -> None:
    with contextlib.suppress(SystemExit), contextlib.redirect_stdout(io.StringIO()):
        main([command, folder, "--output", f"{folder}-{command}.csv", *COMMANDS[command]])


if __name__ == "__main__":
    if len(sys.argv) == 3:
        hand_back(best_of(1, lambda: run(*sys.argv[1:]))[0])
        sys.exit()
    with tempfile.TemporaryDirectory() as scratch:
        sizes = (100, 20_000, 200_000)  # the first only compiles the kernels
        folders = [write(Path(scratch, str(items)), items) for items in sizes]
        for command in sys.argv[1:] or COMMANDS:
            _, small, large = (in_new_process(__file__, command, folder) for folder in folders)
            for items, folder, used in zip(sizes[1:], folders[1:], (small, large), strict=True):
                with open(f"{folder}-{command}.csv") as file:
                    assert sum(1 for _ in file) == items + 1
                print(command, items, "items: {seconds:.1f} s, {megabytes:.0f} MB".format(**used))
            report("  ratio of time", large["seconds"] / small["seconds"], at_most=12)
            report("  ratio of peak memory", large["megabytes"] / small["megabytes"], at_most=2)
