import pandas as pd
import pytest

import scctrl as sc
from scctrl.io.questions import asking
from scctrl.io.routes import check_depots_are_stocked, with_depots
from scctrl.io.stock.for_plan import StockSources

TEA = ["north / tea", "south / tea"]


@pytest.fixture
def stocked(routed, sales_of):
    """The routes and the stock of north and south, below a depot that may be below a hub."""

    def read(stock, *sales, orders=None, depot="depot", hub=None):
        above = {"north": depot, "south": depot, depot: hub} | ({hub: None} if hub else {})
        routes = routed(pd.DataFrame(above.items(), columns=["location", "supplier"]), *sales)
        with asking() as questions:
            files = StockSources.of(stock, orders, {}).open(questions)
            return routes, files.read(with_depots(sales_of(*sales), routes), {})[0]

    return read


def on_hand(stock):
    return stock.table["on_hand"].to_dict()


@pytest.mark.parametrize(
    ("depot", "head", "order"),
    [
        ("depot", "store,product", 1),
        ("depot", "SKU,Location", 1),
        ("900", "Warehouse,SKU", -1),
        ("Total", "store,product", -1),
        ("DC / East", "SKU,Location", -1),
    ],
)
def test_a_depots_rows_are_its_own_though_they_look_like_totals(depot, head, order, stocked, table):
    figures = {("north", "tea"): 4, ("south", "tea"): 6, (depot, "tea"): 10, (depot, "oil"): 1}
    turn = -1 if head.startswith("SKU") else 1
    rows = "|".join(f"{','.join(pair[::turn])},{count}" for pair, count in figures.items())
    expected = {" / ".join(pair[::order]): count for pair, count in figures.items()}
    sales = list(expected)[:2], ("store", "product")[::order]
    _, stock = stocked(table(f"{head},on_hand|{rows}"), *sales, depot=depot)
    # "Total / oil" is no item of the plan, so nothing tells it from a total.
    assert on_hand(stock) == {k: n for k, n in expected.items() if n > 1 or depot != "Total"}
    assert stock.problems.empty


def test_a_stock_whose_only_key_is_the_location(stocked, table):
    stock = table("Location,Stock|North,4|south,6|DEPOT,10")
    alone = stocked(stock, ["north", "south"], ["store"])[1]
    assert on_hand(alone) == {"north": 4, "south": 6, "depot": 10}
    assert on_hand(stocked(stock, TEA)[1]) == {TEA[0]: 4, TEA[1]: 6, "depot / tea": 10}


def test_a_stock_that_names_each_rows_supplier(stocked, table):
    rows = "Warehouse,SKU,Stock,Supplier|north,tea,4,depot|south,tea,6,depot|depot,tea,9,Acme"
    assert on_hand(stocked(table(rows), TEA)[1]) == {TEA[0]: 4, TEA[1]: 6, "depot / tea": 9}


STOCK = "store,product,on_hand|north,tea,4|south,tea,6|depot,tea,10"


@pytest.mark.parametrize(
    ("head", "lines", "expected"),
    [
        ("Supplier,Site", "Acme,Depot,tea,50,3", {"depot / tea": 50}),
        ("From,To", "Acme,depot,tea,50,3|depot,north,tea,5,2", {"depot / tea": 50, TEA[0]: 5}),
        ("Source,Outpost", "depot,north,tea,5,2", {TEA[0]: 5}),
        ("Warehouse,Store", "depot,north,tea,1,2|south,north,tea,2,2", {TEA[0]: 3}),
        ("Store,To store", "depot,north,tea,1,2|south,north,tea,2,2", {TEA[0]: 3}),
    ],
)
def test_an_open_order_belongs_to_where_it_goes(head, lines, expected, stocked, table):
    orders = table(f"{head},SKU,quantity,due|{lines}", "orders.csv")
    stock = stocked(table(STOCK), TEA, orders=orders)[1]
    assert stock.lines.groupby("item")["quantity"].sum().to_dict() == expected


def test_open_orders_that_say_only_where_they_come_from_are_refused(stocked, table):
    orders = table("Supplier,SKU,quantity,due|depot,tea,5,2|Acme,tea,50,3", "orders.csv")
    with pytest.raises(sc.ScctrlError, match='no column "store"'):
        stocked(table(STOCK), TEA, orders=orders)


@pytest.mark.parametrize("head", ["Warehouse,Branch", "Store,To store"])
def test_open_orders_whose_location_is_in_either_of_two_columns_are_refused(head, stocked, table):
    orders = table(f"{head},SKU,quantity,due|depot,north,tea,5,2|depot,,tea,50,3", "orders.csv")
    with pytest.raises(sc.ScctrlError, match="each name locations of the network"):
        stocked(table(STOCK), TEA, orders=orders)


def test_a_network_is_not_told_to_plan_all_places_together(stocked, table):
    with pytest.raises(sc.ScctrlError, match='no column "store"') as refused:
        stocked(table("product,on_hand|tea,4"), TEA)
    assert "together" not in str(refused.value)


def test_a_depots_name_with_the_joiner_can_be_split_again(routed, sales_of):
    network = pd.DataFrame({"store": ["north", "DC / East"], "supplier": ["DC / East", None]})
    sales = ["tea / north / big"], ("product", "store", "size")
    known = with_depots(sales_of(*sales), routed(network, *sales))
    spread = known.key.spread(pd.DataFrame({"item": known.names}))
    assert spread.to_numpy().tolist() == [["tea", "north", "big"], ["tea", "DC / East", "big"]]


def test_a_product_with_no_stock_anywhere_needs_none_at_the_depot(stocked, table):
    routes, stock = stocked(table(STOCK))
    assert "depot / jam" in routes.table.index.difference(stock.table.index)
    check_depots_are_stocked(routes, stock)


@pytest.mark.parametrize(
    ("rows", "hub", "message"),
    [
        (f"{STOCK}|north,jam,1", None, r'depot "depot" with "jam", though.*Add a row, with 0'),
        (STOCK, "hub", 'depot "hub" with "tea",'),
        ("store,product,on_hand|north,tea,4|north,jam,0", "hub", '"tea", "jam",.*"hub" too'),
    ],
)
def test_a_depot_needs_a_row_for_what_is_stocked_below_it(rows, hub, message, stocked, table):
    routes, stock = stocked(table(rows), hub=hub)
    with pytest.raises(sc.ScctrlError, match=message):
        check_depots_are_stocked(routes, stock)
