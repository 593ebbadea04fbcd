"""Release 1.1 as a peer, from this repository's history."""

import subprocess
from pathlib import Path

RELEASE = "ea79751"
ROOT = Path(__file__).resolve().parents[1]


def unpack_release(folder: str | Path) -> None:
    archive = Path(folder, "release.tar")
    subprocess.run(["git", "archive", "--output", archive, RELEASE], cwd=ROOT, check=True)
    subprocess.run(["tar", "-xf", archive, "-C", folder], check=True)
