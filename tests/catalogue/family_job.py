"""A job whose rows are wrong unless it sees each product's stores at once. Workers import it."""

from collections import Counter
from dataclasses import dataclass

import pandas as pd

from scctrl.series.job import Job


@dataclass(frozen=True, eq=False)
class Shares(Job):
    """Each item's share of its family's sales, and a depot with their sum."""

    shown: tuple = ()
    most_items: int = 7
    surveyed: int = 0
    rank_by = "sales"
    surveys = True

    @property
    def families(self):
        """The stores of s29 are left out. The job's fields do not tell of this table."""
        places = ["01", "02", "10", "depot"]
        return pd.Series({f"{place} / s{n}": f"s{n}" for place in places for n in range(29)})

    def survey(self, history):
        return len(self.run(history))

    def prepared(self, survey):
        return type(self)(self.shown, self.most_items, survey)

    def run(self, history, progress=None):
        return pd.concat(map(self._rows, history.batches(progress, self.most_items)))

    def _rows(self, panel):
        sales = pd.Series(panel.cells.sum(panel.series["sales"]), panel.items)
        shared = sales[~sales.index.str.endswith("s29")]
        by_product = shared.groupby(shared.index.str[5:])
        depots = by_product.sum().add_prefix("depot / ")
        rows = pd.DataFrame({"sales": pd.concat([sales, depots])}).rename_axis("item")
        return rows.assign(share=shared / by_product.transform("sum"), surveyed=self.surveyed)

    def tally(self, rows):
        return Counter()

    def featured(self, rows):
        return list(self.shown)
