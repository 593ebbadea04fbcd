"""Read a history past what is unclear in it."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from scctrl.io.history.options import Options
from scctrl.io.history.places import about
from scctrl.io.questions import Questions, UnclearError

Read = TypeVar("Read")


def read_guessing(
    read: Callable[[Options], Read], options: Options, questions: Questions, place: object = None
) -> Read:
    """Put each question aside, and read again with its guess. Messages start with `place`."""
    tried = []
    while True:
        try:
            with about(place):
                return read(options)
        except UnclearError as unclear:
            keyword = unclear.keyword
            guess = questions.ask("history", str(unclear), keyword, unclear.guess)
            if (keyword, guess) in tried:
                raise
            tried.append((keyword, guess))
            values = [*options.where, *guess] if keyword == "where" else guess
            answer = values[0] if len(values) == 1 else values
            options = replace(options, **{keyword: answer})  # type: ignore[arg-type]
