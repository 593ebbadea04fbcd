"""Small pieces of the messages in every layer."""

from typing import Any


def counted(number: Any, noun: str) -> str:
    """Write "1 row" or "1,200 rows"."""
    return f"{int(number):,} {noun}{'' if number == 1 else 's'}"
