"""Small pieces of the messages in every layer."""

from collections.abc import Mapping
from typing import Any


def counted(number: Any, noun: str) -> str:
    """Write "1 row" or "1,200 rows"."""
    return f"{int(number):,} {noun}{'' if number == 1 else 's'}"


def listed(names: list[str], most: int = 4, total: int | None = None) -> str:
    """Write "a, b and c", or "a, b and 7 more"; `names` may be the first of a larger total."""
    total = len(names) if total is None else total
    if total > min(most, len(names)):
        shown = names[: most - 1]
        return f"{', '.join(shown)} and {total - len(shown):,} more"
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def remarks_by_row(remarks: Mapping[str, Any]) -> list[str]:
    """For each row, the sentences whose arrays are true there."""
    rows = zip(*(holds.tolist() for holds in remarks.values()), strict=True)
    return [" ".join(text for text, on in zip(remarks, row, strict=True) if on) for row in rows]
