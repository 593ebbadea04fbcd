"""`scctrl models`: list the bundled models, or print one."""

import tomllib
from typing import Annotated

import typer

from scctrl.base.errors import ModelError, suggest
from scctrl.cli.options import Json, Report
from scctrl.cli.output import finish
from scctrl.io.atomic import check_outputs
from scctrl.io.bundled import bundled_models
from scctrl.report.page import Page, Section, Table


def models(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="A model to print as TOML, for editing.")
    ] = None,
    as_json: Json = False,
    report: Report = None,
) -> None:
    """List the bundled models, or print one to edit."""
    paths = bundled_models()
    check_outputs([report], paths.values())
    if name is not None and name not in paths:
        hint = suggest(name, paths) or " Run `scctrl models` for the list."
        raise ModelError(f'There is no bundled model "{name}".{hint}')
    texts = {key: path.read_text(encoding="utf-8") for key, path in paths.items()}
    if name is not None and not as_json and report is None:
        print(texts[name], end="")
        return
    entries = [
        {"name": key, "description": tomllib.loads(text)["description"], "toml": text}
        for key, text in texts.items()
        if name in (None, key)
    ]
    rows = [[entry["name"], entry["description"]] for entry in entries]
    table = Table(["Model", "Description"], rows, prose=["Description"])
    advice = "Run one with `scctrl analyze NAME`. Copy one with `scctrl models NAME > mine.toml`."
    page = Page("Bundled models", advice, [Section("Models", table=table, in_terminal=True)])
    finish(page, {"models": entries}, as_json, report)
