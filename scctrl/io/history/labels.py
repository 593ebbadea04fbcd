"""Text that describes an item, such as its supplier."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from scctrl.io.history import names
from scctrl.io.history.cells import distinct, is_blank, label
from scctrl.series.keys import item_text

# The same column may be a driver too, so among the rows a label goes by another name.
_PREFIX = "label of "


def present(wanted: Sequence[str], columns: Sequence[str]) -> list[str]:
    return [column for name in wanted for column in names.matches(name, columns)[:1]]


def label_columns(frame: pd.DataFrame, columns: Sequence[str]) -> dict[str, pd.Categorical]:
    """To be carried along with the rows, until `take_labels`."""
    return {_PREFIX + name: _texts(frame[name]) for name in columns}


def take_labels(rows: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, pd.Series]]:
    """The rows without their labels; and by column, each item's latest."""
    carried = [name for name in rows if name.startswith(_PREFIX)]
    found = {name.removeprefix(_PREFIX): by_item(latest(rows, rows[name])) for name in carried}
    return rows.drop(columns=carried), found


def latest(rows: pd.DataFrame, column: pd.Series) -> pd.DataFrame:
    """For each item of `rows`, the period and the text of its latest cell that is not blank."""
    return latest_of(rows[["item", "period"]].assign(text=_texts(column)))


def latest_of(labelled: pd.DataFrame) -> pd.DataFrame:
    """The same from several results of `latest`, one after the other."""
    in_order = labelled.dropna(subset="text").sort_values("period", kind="stable")
    return in_order.drop_duplicates("item", keep="last").astype({"item": object, "text": object})


def by_item(labelled: pd.DataFrame) -> pd.Series:
    items = pd.Index([item_text(item) for item in labelled["item"]], dtype=object, name="item")
    return pd.Series(labelled["text"].to_numpy(), items, dtype=object).sort_index()


def _texts(column: pd.Series) -> pd.Categorical:
    codes, values = distinct(column)
    texts = np.array([None if is_blank(value) else label(value) for value in values], object)
    return pd.Categorical(texts)[codes]
