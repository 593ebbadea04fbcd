"""The flags that several commands share, so that they agree in name and wording."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Annotated, Any

import typer

from scctrl.base.errors import ParameterError


def flag(name: str, text: str, value: str | None = None) -> Any:
    return typer.Option(name, help=text, metavar=value)


Model = Annotated[
    str, typer.Argument(metavar="MODEL", help="A TOML file, or a name from `scctrl models`.")
]
DemandFile = Annotated[Path | None, flag("--demand", "A sales file to use as demand.", "FILE")]
Json = Annotated[bool, flag("--json", "Print the result as JSON, and nothing else.")]
Report = Annotated[Path | None, flag("--report", "Write an HTML report.", "FILE.html")]
Supply = Annotated[
    str, flag("--supply", "unlimited, or constrained to what a supplier has.", "KIND")
]
Names = list[str] | None
Settings = Annotated[
    Names,
    flag("--set", "Fix or bound a setting: Ti=4, Ta=0:20, Tw=none. Repeatable.", "NAME=VALUE"),
]


@dataclass(frozen=True)
class SalesFlags:
    """How to read a file's sales. What is left out is detected."""

    time: Annotated[
        Names, flag("--time", 'The period column; twice for year and month; or "none".', "COL")
    ] = None
    item: Annotated[Names, flag("--item", "The item column; repeat for a compound key.", "COL")] = (
        None
    )
    sales: Annotated[str | None, flag("--sales", "The sales column.", "COL")] = None
    sheet: Annotated[Names, flag("--sheet", 'A workbook sheet; repeat it, or "all".', "NAME")] = (
        None
    )
    layout: Annotated[
        str | None, flag("--layout", "long, items-across or periods-across.", "KIND")
    ] = None
    period: Annotated[
        str | None, flag("--period", "Sum to a day, week, month, quarter or year.", "UNIT")
    ] = None
    date_order: Annotated[str | None, flag("--date-order", "dmy, mdy or ymd.", "ORDER")] = None
    decimal: Annotated[str | None, flag("--decimal", 'The decimal mark: "." or ",".', "MARK")] = (
        None
    )
    encoding: Annotated[str | None, flag("--encoding", "Such as utf-8 or cp1252.", "NAME")] = None
    missing: Annotated[
        str | None,
        flag("--missing", "An absent period is a gap, or zero; auto by default.", "KIND"),
    ] = None
    count_rows: Annotated[bool, flag("--count-rows", "Each row is one unit sold.")] = False
    keep: Annotated[
        Names,
        flag("--keep", "Keep totals, far-off dates, blanks or cancelled; repeatable.", "KIND"),
    ] = None
    blank: Annotated[
        Names, flag("--blank", 'A mark that means unknown; "none" makes any word an error.', "MARK")
    ] = None
    where: Annotated[
        Names, flag("--where", "Keep rows with COL=VALUE, COL!=VALUE or COL<N; repeatable.", "TEST")
    ] = None

    def given(self) -> dict[str, Any]:
        """The keywords for `read_history`."""
        return {key: value for key, value in vars(self).items() if value not in (None, [], False)}


def with_flag_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Let a command take a dataclass of flags as one argument; typer has no such groups."""
    own = inspect.signature(command).parameters
    groups = {
        name: entry.annotation
        for name, entry in own.items()
        if hasattr(entry.annotation, "__dataclass_fields__")
    }

    @functools.wraps(command)
    def wrapper(**values: Any) -> None:
        for name, group in groups.items():
            values[name] = group(**{entry.name: values.pop(entry.name) for entry in fields(group)})
        command(**values)

    spread = [entry for name, entry in own.items() if name not in groups]
    spread += [e for group in groups.values() for e in inspect.signature(group).parameters.values()]
    spread = [entry.replace(kind=entry.KEYWORD_ONLY) for entry in spread]
    wrapper.__signature__ = inspect.Signature(spread)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {entry.name: entry.annotation for entry in spread}
    return wrapper


def number_or_name(text: str | None) -> float | str | None:
    try:
        return text and (int(text) if text.lstrip("-").isdecimal() else float(text))
    except ValueError:
        return text


def parsed_settings(texts: Names, receiver: Callable[..., Any]) -> dict[str, Any]:
    """The keywords that `--set` stands for. None may be one of the receiver's own."""
    settings: dict[str, Any] = {}
    for text in texts or []:
        name, _, value = (part.strip() for part in text.partition("="))
        if not value or name in inspect.signature(receiver).parameters:
            raise ParameterError(
                f"--set takes a policy's setting, as in Ti=4 or Ta=0:20; got {text!r}."
            )
        ends = tuple(
            None if end.lower() == "none" else number_or_name(end) for end in value.split(":")
        )
        settings[name] = ends if len(ends) > 1 else ends[0]
    return settings
