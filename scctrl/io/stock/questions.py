"""What is unclear in the stock and the open orders, gathered so as to ask it all at once."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from scctrl.base.errors import HistoryError, ScctrlError
from scctrl.io.history.questions import for_shell


@dataclass(frozen=True, eq=False)
class Call:
    """The Python call that reads a table. `source` is its first argument, as code."""

    function: str
    source: str
    keywords: Mapping[str, object] = field(default_factory=dict)


@dataclass(frozen=True)
class Question:
    """`answer` is the likeliest one: the values for `flag`, or for `keyword` in `call`."""

    text: str
    flag: str
    keyword: str
    answer: tuple[str, ...]
    call: Call


class QuestionsError(HistoryError):
    """Its message answers the questions in Python, and `for_command` at the command line."""

    questions: tuple[Question, ...] = ()

    @classmethod
    def of(cls, questions: Sequence[Question]) -> "QuestionsError":
        calls = dict.fromkeys(question.call for question in questions)
        code = [_code(call, [q for q in questions if q.call is call]) for call in calls]
        error = cls(_message(questions, "pass on what this reads", code))
        error.questions = tuple(questions)
        return error

    def for_command(self, command: Sequence[str]) -> str:
        flags = dict.fromkeys((q.flag, value) for q in self.questions for value in q.answer)
        words = [*command, *(word for pair in flags for word in pair)]
        line = " ".join(w if re.fullmatch(r"[\w./=-]+", w) else for_shell(w) for w in words)
        return _message(self.questions, "run", [line])


@contextmanager
def asking() -> Iterator[list[Question]]:
    """Give a list for questions, and raise them at the end.

    A reader goes on with the likeliest answer. An error after that may come of a wrong guess, so
    the questions take its place.
    """
    questions: list[Question] = []
    try:
        yield questions
    except ScctrlError:
        if not questions:
            raise
    if questions:
        raise QuestionsError.of(questions)


def _message(questions: Sequence[Question], verb: str, lines: list[str]) -> str:
    guesses = "this guess is" if len(questions) == 1 else "these guesses are"
    asked = [question.text for question in questions]
    return "\n".join([*asked, f"If {guesses} right, {verb}:", *(f"  {line}" for line in lines)])


def _code(call: Call, questions: Sequence[Question]) -> str:
    keywords = dict(call.keywords)
    for question in questions:
        answer: list[object] = list(question.answer)
        earlier = keywords.get(question.keyword)
        if isinstance(earlier, list):  # as at the command line, where a flag may be repeated
            answer = [*earlier, *answer]
        keywords[question.keyword] = answer[0] if len(answer) == 1 else answer
    written = [f"{keyword}={value!r}" for keyword, value in keywords.items()]
    return f"sc.{call.function}({', '.join([call.source, *written])})"
