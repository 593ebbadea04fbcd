"""Say in a message which file or sheet it is about."""

from collections.abc import Iterator
from contextlib import contextmanager

from scctrl.base.errors import HistoryError


@contextmanager
def about(where: object) -> Iterator[None]:
    """Start the message of any HistoryError with the place that it is about."""
    try:
        yield
    except HistoryError as error:
        if where:
            error.args = (f"{where}: {error}", *error.args[1:])
        raise error from None
