from pathlib import Path

import pandas as pd
import pytest

import scctrl as sc
from scctrl.io.questions import asking
from scctrl.io.stock.for_plan import StockSources
from scctrl.io.stock.matching import SalesItems
from scctrl.series.keys import Key


@pytest.fixture
def saved(tmp_path):
    def save(text, name="stock.csv"):
        Path(tmp_path, name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return save


@pytest.fixture(scope="session")
def matched():
    """The `Stock` that a plan for these items would get."""

    def read(stock, items=("MUG", "CUP"), key=(), open_orders=None, **options):
        sales = SalesItems(pd.Index(items, dtype=object), Key(key))
        with asking() as questions:
            files = StockSources.of(stock, open_orders, {}, options).open(questions)
            return files.read(sales, {})[0]

    return read


@pytest.fixture(scope="session")
def as_suggested():
    """Expect a question with these words, and run the call that it ends with."""

    def run(read, path, words, **options):
        with pytest.raises(sc.ScctrlError, match=words) as asked:
            read(path, **options)
        return eval(str(asked.value).splitlines()[-1], {"sc": sc})

    return run
