"""Text that describes an item, such as its supplier."""

import numpy as np
import pandas as pd

from scctrl.io.history.cells import distinct, is_blank, label


def latest(rows: pd.DataFrame, column: pd.Series) -> pd.DataFrame:
    """For each item of `rows`, the period and the text of its latest cell that is not blank."""
    codes, values = distinct(column)
    texts = np.array([None if is_blank(value) else label(value) for value in values], object)
    return latest_of(rows[["item", "period"]].assign(text=texts[codes]))


def latest_of(labelled: pd.DataFrame) -> pd.DataFrame:
    """The same from several results of `latest`, one after the other."""
    in_order = labelled.dropna(subset="text").sort_values("period", kind="stable")
    return in_order.drop_duplicates("item", keep="last").astype({"item": object})


def by_item(labelled: pd.DataFrame) -> pd.Series:
    names = pd.Index([label(item) for item in labelled["item"]], dtype=object, name="item")
    return pd.Series(labelled["text"].to_numpy(), names, dtype=object).sort_index()
