"""Ask all that is unclear about a table at once, with flags that settle it."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

from scctrl.base.errors import HistoryError
from scctrl.io.history.options import Options, as_tuple

Answer = Mapping[str, str | bool | Sequence[str]]
Read = TypeVar("Read")


class UnclearError(HistoryError):
    """The reader must ask. `answer` has the likeliest options, which it never takes unasked."""

    def __init__(self, question: object, answer: Answer) -> None:
        super().__init__(str(question), answer)
        self.answer = answer

    def __str__(self) -> str:
        return str(self.args[0])


def asking_at_once(read: Callable[[Options], Read], options: Options) -> Read:
    """Read; or go on with the likeliest answers to find all questions, and then ask them."""
    asked: list[UnclearError] = []
    while True:
        try:
            result = read(options)
        except UnclearError as unclear:
            if any(unclear.answer == earlier.answer for earlier in asked):
                break
            asked.append(unclear)
            options = _answered(options, unclear.answer)
        except HistoryError:
            if not asked:
                raise
            break
        else:
            if not asked:
                return result
            break
    raise with_flags(asked)


def with_flags(asked: Sequence[UnclearError]) -> HistoryError:
    questions = [str(unclear) for unclear in asked]
    if len(asked) > 1:
        numbered = (f"{number}. {text}" for number, text in enumerate(questions, 1))
        questions = [f"{len(asked)} things are unclear.", *numbered]
    flags = " ".join(_flags(unclear.answer) for unclear in asked)
    return HistoryError(" ".join([*questions, f"If this guess is right, add: {flags}"]))


def _answered(options: Options, answer: Answer) -> Options:
    where = (*options.where, *as_tuple(answer.get("where")))
    return replace(options, **{**answer, "where": where})  # type: ignore[arg-type]


def _flags(answer: Answer) -> str:
    return " ".join(
        f"--{name.replace('_', '-')}" + ("" if value is True else f" {for_shell(str(value))}")
        for name, values in answer.items()
        for value in as_tuple(values)
    )


def for_shell(text: str) -> str:
    """Double quotes work in every shell, unless the text has something that they expand."""
    if re.fullmatch(r"\w[\w.=-]*", text):
        return text
    if re.search(r'["$`\\]|!(?!=)', text):
        return "'" + text.replace("'", "'\\''") + "'"
    return f'"{text}"'
