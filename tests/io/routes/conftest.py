import io

import pandas as pd
import pytest

from scctrl.io.questions import asking
from scctrl.io.routes import open_network, read_routes
from scctrl.io.stock.matching import SalesItems
from scctrl.series.keys import Key


@pytest.fixture(scope="session")
def sales_of():
    def make(items=("north / tea", "south / tea", "north / jam"), key=("store", "product")):
        return SalesItems(pd.Index(items, dtype=object), key if isinstance(key, Key) else Key(key))

    return make


@pytest.fixture(scope="session")
def routed(sales_of):
    def read(network, *sales, **reading):
        with asking() as questions:
            return read_routes(open_network(network, questions, reading), sales_of(*sales))

    return read


@pytest.fixture(params=["file", "frame"])
def table(request, tmp_path):
    """Rows that are separated by "|", as a file and as what pandas makes of it."""

    def make(rows, name="network.csv"):
        text = rows.replace("|", "\n") + "\n"
        if request.param == "frame":
            return pd.read_csv(io.StringIO(text))
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return make
