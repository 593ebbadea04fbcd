"""Repeat the user's own command or call with the guesses added, ready to paste."""

import functools
import inspect
import os
import re
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import ParamSpec, TypeVar

from scctrl.io.questions import Questions, QuestionsError, flag_of

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def with_command(questions: Questions, typed: Sequence[str]) -> QuestionsError:
    """`typed` are the words of the command that had to ask."""
    flags = dict.fromkeys(
        (flag_of(question.table, question.keyword), value)
        for question in questions.asked
        for value in question.guess or ["none"]
    )
    # Conditions add up, but any other guess takes the place of what was typed.
    replaced = {flag_of(q.table, q.keyword) for q in questions.asked if q.keyword != "where"}
    kept = [
        word
        for before, word in pairwise(["", *typed])
        if before not in replaced and word.partition("=")[0] not in replaced
    ]
    words = [*kept, *(word for pair in flags for word in pair)]
    return _with_advice(questions, " ".join(map(for_shell, words)))


def for_shell(text: str) -> str:
    """Double quotes work in every shell, unless the text has something that they expand."""
    if re.fullmatch(r"[\w./-][\w./=-]*", text):
        return text
    if re.search(r'["$`\\]|!(?!=)', text):
        return "'" + text.replace("'", "'\\''") + "'"
    return f'"{text}"'


def suggests_a_call(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """For a public function that reads tables: its questions end with the call that answers."""

    @functools.wraps(function)
    def wrapper(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        try:
            return function(*args, **kwargs)
        except QuestionsError as error:
            names = list(inspect.signature(function).parameters)
            given = dict(zip(names, args, strict=False)) | kwargs
            call = _call(function.__name__, given.pop(names[0]), given, error.questions)
            raise _with_advice(error.questions, call) from None

    return wrapper


def _with_advice(questions: Questions, line: str) -> QuestionsError:
    guesses = "this guess is" if len(questions.asked) == 1 else "these guesses are"
    return QuestionsError.of(questions, f"If {guesses} right, run:\n  {line}")


def _call(function: str, source: object, given: Mapping[str, object], questions: Questions) -> str:
    """A table that is a further argument, as `stock` is of `plan`, goes through its own reader."""
    own = function.removeprefix("read_") if function.startswith("read_") else "history"
    code = _keywords(own, given, questions)
    for table in {question.table for question in questions.asked} - {own}:
        inner = _keywords(table, questions.settled[table], questions)
        code[table] = _written(f"read_{table}", _code(table, given[table]), inner)
    return _written(function, _code(own, source), code)


def _keywords(table: str, given: Mapping[str, object], questions: Questions) -> dict[str, str]:
    """As code, with the guesses about that table."""
    values = dict(given)
    for question in questions.asked:
        if question.table == table:
            guess = question.guess or ["none"]
            if question.keyword == "where":  # the conditions that were given still hold
                earlier = values.get("where")
                several = earlier if isinstance(earlier, list | tuple) else [earlier]
                guess = [*(str(each) for each in several if each), *guess]
            values[question.keyword] = guess[0] if len(guess) == 1 else guess
    return {name: _code(name, value) for name, value in values.items()}


def _written(function: str, source: str, keywords: Mapping[str, str]) -> str:
    arguments = [source, *(f"{name}={code}" for name, code in keywords.items())]
    return f"sc.{function}({', '.join(arguments)})"


def _code(name: str, value: object) -> str:
    """What cannot be written out, such as a DataFrame, goes by the name of its argument."""
    if isinstance(value, os.PathLike):
        return repr(os.fspath(value))
    parts = value if isinstance(value, list | tuple) else [value]
    is_plain = all(part is None or isinstance(part, str | int | float) for part in parts)
    return repr(value) if is_plain else name
