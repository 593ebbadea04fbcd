"""Who supplies whom, item by item."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from scctrl.advice.plan.terms import InDays

OUTSIDE = ""


@dataclass(frozen=True, eq=False)
class Routes:
    """Items go by the history's names, and a depot's are made in the same way.

    Attributes
    ----------
    table : by item, for those of the history and for every depot above them: its `location` and
        `product`; its `source`, the item that supplies it or OUTSIDE; and whether it `sells`,
        which is to be in the history.
    terms : by field of `TermSources`, what the network's table says of each item; NaN if nothing.
    """

    table: pd.DataFrame
    terms: Mapping[str, pd.Series | InDays]
    reading_notes: tuple[str, ...] = ()
