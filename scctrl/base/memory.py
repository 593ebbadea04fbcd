"""How much memory this process can still take."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

CGROUPS, OWN_CGROUPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")
# By a cgroup's controller, "" in version 2: its files of the limit and the use, and the entry
# for the file cache, which is given up on demand.
_FILES = {
    "": ("memory.max", "memory.current", "inactive_file"),
    "memory": ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
}


def free_memory() -> int:
    """In bytes: the machine's, or less under a container's limit, which psutil does not see."""
    return min([psutil.virtual_memory().available, *_room_in_cgroups()])


def _room_in_cgroups() -> Iterator[int]:
    own = dict.fromkeys(_FILES, "")
    with suppress(OSError, ValueError):
        lines = (line.split(":", 2) for line in OWN_CGROUPS.read_text().splitlines())
        own |= {controller: path for _, controller, path in lines if controller in _FILES}
    for controller, (limit, used, cache) in _FILES.items():
        group = Path(own[controller].lstrip("/"))
        # Any ancestor may set the limit, and a container sees its own group as the root.
        for folder in (CGROUPS / controller / each for each in (group, *group.parents)):
            with suppress(OSError, ValueError):  # no such group, or a limit of "max"
                room = int((folder / limit).read_text()) - int((folder / used).read_text())
                yield max(room + _statistic(folder, cache), 0)


def _statistic(folder: Path, name: str) -> int:
    with suppress(OSError, ValueError, KeyError):
        return int(dict(map(str.split, (folder / "memory.stat").read_text().splitlines()))[name])
    return 0
