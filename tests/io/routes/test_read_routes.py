import time

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st

import scctrl as sc
from scctrl.advice.plan.terms import InDays
from scctrl.io.questions import QuestionsError
from scctrl.series.keys import Key

HEAD = "location,supplier,lead_time"
ROWS = "north,depot,1|south,depot,2|depot,,3"
PLAIN = f"{HEAD}|{ROWS}"
BY_PRODUCT = "location,supplier,lead_time,product|north,depot,1,|south,depot,2,|depot,,3,"
SOURCES = {
    "north / tea": "depot / tea",
    "south / tea": "depot / tea",
    "north / jam": "depot / jam",
    "depot / tea": "",
    "depot / jam": "",
}


def sources(routes):
    return routes.table["source"].to_dict()


def notes(routes):
    return " ".join(routes.reading_notes)


def test_a_depot_gets_an_item_for_each_product_below_it(routed, table):
    routes = routed(table(f"{PLAIN}|west,depot,1"))
    assert routes.table.reset_index().to_numpy().tolist() == [
        ["north / tea", "north", "tea", "depot / tea", True],
        ["south / tea", "south", "tea", "depot / tea", True],
        ["north / jam", "north", "jam", "depot / jam", True],
        ["depot / tea", "depot", "tea", "", False],
        ["depot / jam", "depot", "jam", "", False],
    ]
    assert routes.terms["lead_time"].tolist() == [1, 2, 1, 3, 3]
    assert 'Left out 1 location with no sales there or below: "west"' in notes(routes)
    assert 'Supplying others: "depot"' in notes(routes)


@pytest.mark.parametrize(
    "head",
    [
        "Store,Warehouse,Lead Time",
        "To,From,LT",
        "Ship to,Ship from,Transit time",
        "Site,Supplied by,leadtime",
        "Warehouse,Parent warehouse,Lead time (periods)",
        "Outpost,Source,lead_time",
    ],
)
def test_other_headings(head, routed, table):
    routes = routed(table(f"{head}|{ROWS}"))
    assert sources(routes) == SOURCES
    assert routes.terms["lead_time"].tolist() == [1, 2, 1, 3, 3]


def test_a_blank_first_cell_is_not_filled_from_above(routed, table):
    routes = routed(table("From,To|depot,north|,south|,depot"))
    assert sources(routes) == SOURCES | {"south / tea": ""}
    assert routes.terms == {}


def test_of_two_columns_the_supplier_is_the_one_that_names_locations(routed, table):
    routes = routed(table("Store,Supplier,DC|north,Acme,depot|south,Acme,depot|depot,Acme,"))
    assert sources(routes) == SOURCES
    assert 'Columns not read: "Supplier"' in notes(routes)


@pytest.mark.parametrize("word", ["-", "None", "outside", "EXTERNAL", "n/a", " "])
def test_words_for_the_outside(word, routed, table):
    assert sources(routed(table(f"{HEAD}|north,depot,1|south,depot,2|depot,{word},3"))) == SOURCES


def test_a_location_may_be_named_like_the_outside(routed, table):
    routes = routed(table(f"{HEAD}|north,external,1|External,-,3"), ["north"], ["store"])
    assert sources(routes) == {"north": "External", "External": ""}
    assert set(routes.table["product"]) == {"all"}


def test_names_get_the_spelling_of_the_history(routed, table):
    rows = f"{HEAD},product| NORTH ,Depot,1,|South,DEPOT ,2,|depot,,3,|Depot,,5,JAM"
    routes = routed(table(rows))
    assert sources(routes) == SOURCES
    assert routes.terms["lead_time"]["depot / jam"] == 5


def test_numbered_locations(routed, table):
    routes = routed(table(f"{HEAD}|7,90,1|8,090,1|90,,2"), ["007 / 7", "008 / 8", "008 / 90"])
    assert routes.table["source"].tolist() == ["90 / 7", "90 / 8", "90 / 90", "", "", ""]


def test_a_products_row_wins_and_its_blank_supplier_is_the_outside(routed, table):
    routes = routed(table(f"{BY_PRODUCT}|north,,,jam|south,depot,7,tea|south,,1,taa"))
    assert routes.table["source"].tolist() == ["depot / tea", "depot / tea", "", ""]
    assert routes.terms["lead_time"].tolist() == [1, 7, 1, 3]
    assert '"taa". Did you mean "tea"?' in notes(routes)


def test_a_description_beside_the_products_code_is_not_read(routed, table):
    rows = "store,Product name,SKU,supplier|north,,all,depot|south,,*,depot|depot,,,|north,Fig,jam,"
    assert sources(routed(table(rows)))["north / jam"] == ""


def test_a_depot_may_sell_some_products(routed, table):
    routes = routed(table(PLAIN), ["north / tea", "depot / tea", "north / jam", "depot / oil"])
    assert routes.table.query("location == 'depot'")["sells"].to_dict() == {
        "depot / tea": True,
        "depot / oil": True,
        "depot / jam": False,
    }


@pytest.mark.parametrize("key", [("sku", "agency"), ("a", "b"), ("item",), ()])
def test_the_location_may_come_last(key, routed, table):
    routes = routed(table(PLAIN), ["tea / north", "tea / south"], key)
    assert routes.table.loc["tea / depot"].tolist() == ["depot", "tea", "", False]


def test_the_heading_settles_what_the_values_cannot(routed, table):
    items, rows = ["1 / 1", "1 / 2", "2 / 1"], "supplier|1,9|2,9|9,"
    assert sources(routed(table(f"line,{rows}"), items, ("agency", "line")))["1 / 2"] == "1 / 9"
    assert sources(routed(table(f"location,{rows}"), items, ("a", "sku")))["1 / 2"] == "9 / 2"
    with pytest.raises(sc.ScctrlError, match=r'unclear which is the location.*"agency", "line"'):
        routed(table(f"location,{rows}"), items, ("agency", "line"))


THREE = ["tea / north / big", "tea / north / small", "jam / north / big"], ("sku", "store", "size")


def test_a_column_may_name_one_part_of_the_product_or_all(routed, table):
    rows = "store,supplier,lead_time,sku,size|north,depot,1,,|depot,,3,,|north,depot,2,tea,"
    routes = routed(table(f"{rows}|north,depot,4,,big|north,depot,5,tea,big"), *THREE)
    assert routes.terms["lead_time"].tolist() == [5, 2, 4, 3, 3, 3]
    assert routes.table.loc["tea / depot / big", "product"] == "tea / big"
    joined = routed(table(f"{BY_PRODUCT}|north,depot,6,tea / small"), *THREE)
    assert joined.terms["lead_time"].tolist()[:3] == [1, 6, 1]
    with pytest.raises(sc.ScctrlError, match='Two rows hold for "tea / big" at "north"'):
        routed(table(f"{rows}|north,depot,4,,big"), *THREE)


def test_the_joiner_within_names(routed, table):
    rows = "location,supplier|A / B,DC / East|A,DC / East|DC / East,"
    items = ["A / B / tea", "A / x / y"]
    key = Key(("store", "product"), {items[0]: ["A / B", "tea"], items[1]: ["A", "x / y"]})
    routes = routed(table(rows), items, key)
    assert routes.table["source"].tolist()[:2] == ["DC / East / tea", "DC / East / x / y"]
    with pytest.raises(sc.ScctrlError, match='"A / B" has " / " in its name'):
        routed(table(rows), items)
    with pytest.raises(sc.ScctrlError, match='how many parts they have, as "A / x / y"'):
        routed(table(rows), ["A / tea", "A / x / y"], ())
    assert sources(routed(table(rows), ["A / B"], ["store"]))["A / B"] == "DC / East"
    with pytest.raises(sc.ScctrlError, match='Two items would be named "A / x / y"'):
        routed(table("store,supplier|A,|B,A / x|A / x,"), ["B / y", "A / x / y"], key)


@pytest.mark.parametrize(
    ("rows", "days"),
    [
        ("location,supplier,Lead time (weeks)|north,depot,1|south,depot,|depot,,1.5", 10.5),
        (f"{HEAD}|north,depot,1w|south,depot,|depot,,10d", 10),
        ("To,From,Transit days|north,depot,1 week|south,depot,|depot,,4", 4),
    ],
)
def test_times_with_a_unit_are_in_days(rows, days, routed, table):
    lead_time = routed(table(rows)).terms["lead_time"]
    assert isinstance(lead_time, InDays)
    np.testing.assert_equal(
        (lead_time.amount * lead_time.per_unit).tolist(), [7, np.nan, 7, days, days]
    )


def test_other_terms_go_by_their_fields(routed, table):
    head = "location,supplier,Review period,Holding cost,shortage_cost,MOQ,Pack size,max_stock"
    routes = routed(table(f"{head}|north,depot,1,0.5,9,,6,0|depot,,2,0.2,,100,,0"), ["north / tea"])
    np.testing.assert_equal(
        {name: term.tolist() for name, term in routes.terms.items()},
        {
            "review_period": [1, 2],
            "holding": [0.5, 0.2],
            "shortage": [9, np.nan],
            "min_order": [np.nan, 100],
            "batch_size": [6, np.nan],
        },
    )


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (
            f"{HEAD}|north,depot,1|south,depot,1|depot,hub,1|hub,depot,1",
            'cycle: "depot" is supplied by "hub", which is supplied by "depot"',
        ),
        (f"{PLAIN}|x,y,1|y,x,1", 'cycle: "x" is supplied by "y"'),
        (f"{HEAD}|north,north,1|south,,1", '"north" is its own supplier'),
        (f"{BY_PRODUCT}|depot,north,1,jam", 'cycle for "jam": "north" is supplied by "depot"'),
        (
            f"{HEAD}|north,depot,1|south,depto,2|depot,,3",
            'Unknown supplier "depto" of "south".*Did you mean "depot".*blank for the outside',
        ),
        (f"{HEAD}|north,#REF!,1|south,,2", 'Unknown supplier "#REF!"'),
        (f"{HEAD}|north,,1|suoth,,2", 'no row for "south".*Did you mean "suoth"'),
        (f"{HEAD},product|north,,1,tea|south,,1,", '"north" has rows .* none for "jam"'),
        (f"{HEAD},sku|north,hub,1,|south,,1,|hub,,1,tea", '"hub" has rows .* none for "jam"'),
        (f"{PLAIN}|North,,1", '"north" is listed twice, with "depot" as its supplier.*the outside'),
        (f"{PLAIN}|depot,,4", '"depot" is listed twice, with 3 as its lead_time in row . and 4'),
        ("location,lead_time|north,1|south,1", 'needs a column "supplier"'),
        ("supplier,lead_time,product|depot,1,tea", 'needs a column "location"'),
        ("location,from,parent|north,south,|south,,north", '"from", "parent" could each'),
        (f"{HEAD}|north,,1|south,,-2", 'row .: "-2" in "lead_time" must be 0 or more.*"south"'),
        (f"{HEAD}|north,,soon|south,,2", 'row .: "soon" in "lead_time" is not a number'),
        (f"{HEAD}|north,,1.5|south,,2", '"1.5" in "lead_time" must be a whole number'),
        (f"{HEAD}|north,,10d|south,,2", '"2" in "lead_time" is no time such as "10d"'),
        ("location,supplier,Lead time (hours)|north,,48", 'unclear how to read "Lead time .hours'),
        (f"{HEAD}|north,,1|,north,2|south,,1", "Row . has no location"),
        (f"{HEAD}|,,days|north,,1|south,,1", "Row . has no location"),
        (HEAD, "no rows"),
        ("location,supplier,review_period|north,,#REF!|south,,", '"#REF!" in "review_period"'),
        (f"{HEAD}|north,DC (A),1|south,DC (B),1|DC (B),,2", 'Unknown supplier "DC .A."'),
        ("location,supplies|depot,north|north,|south,", 'needs a column "supplier"'),
        (f"{HEAD},Lead time (weeks)|north,,1,|south,,,2", 'unclear how to read "lead_time", "L'),
        (f"{HEAD},Review (hours)|north,,1,8|south,,1,8", 'unclear how to read "Review .hours'),
        (f"{HEAD},Unit|north,,1,days|south,,2,weeks", '"Unit" holds units of time'),
        (f"{HEAD},product|a,,1,tea|b,,1,jam", r'No location in "location" \("a", "b"\)'),
    ],
)
def test_mistakes(rows, message, routed, table):
    with pytest.raises(sc.ScctrlError, match=f"network.*{message}"):
        routed(table(rows))


def test_rows_by_product_need_a_history_by_product(routed, table):
    with pytest.raises(sc.ScctrlError, match='single products, such as "tea"'):
        routed(table(f"{BY_PRODUCT}|north,,1,tea"), ["north", "south"], ["store"])


@pytest.mark.parametrize("row", ["1,9,5,007", "09,,5,007", "01,9,5,7|9,,5,007"])
def test_a_row_is_not_lost_for_its_leading_zeros(row, routed, tmp_path):
    path = tmp_path / "network.csv"
    path.write_text(f"{HEAD},product|01,9,1,|9,,3,|{row}".replace("|", "\n"))
    with pytest.raises(sc.ScctrlError, match=r'unclear whether "0?(\d)" is "0*\1"'):
        routed(path, ["01 / 007"])


def test_a_depots_code_that_was_saved_as_a_float(routed, table):
    routes = routed(table(f"{HEAD}|1.0,9.0,1.0|9.0,,3.0"), ["01 / tea"])
    assert sources(routes) == {"01 / tea": "9 / tea", "9 / tea": ""}


@pytest.mark.parametrize("row", ["Total,3 rows,6", "Average,,1.5", ",Grand total,6"])
def test_a_row_of_totals_is_skipped(row, routed, table):
    routes = routed(table(f"{PLAIN}|{row}"))
    assert sources(routes) == SOURCES
    assert "Skipped 1 row of totals" in notes(routes)


def test_times_under_other_headings(routed, table):
    head = "location,supplier,Shipping,Délai (jours),Order cycle (weeks)"
    terms = routed(table(f"{head}|north,,40,3,2"), ["north / tea"]).terms
    assert {name: term.amount.item() for name, term in terms.items()} == {
        "lead_time": 3,
        "review_period": 14,
    }


def test_a_row_may_be_repeated(routed, table):
    assert sources(routed(table(f"{PLAIN}|,,|depot,-,3"))) == SOURCES


@pytest.mark.parametrize("name", ["store", None])
@pytest.mark.parametrize("shops", [("north", "depot"), (1, 9)])
def test_the_index_may_be_the_location(name, shops, routed):
    shop, depot = shops
    frame = pd.DataFrame({"supplier": [depot, None]}, pd.Index(shops, name=name))
    assert sources(routed(frame, [f"{shop} / tea"]))[f"{shop} / tea"] == f"{depot} / tea"


def test_what_is_left_of_the_positions_is_no_location(routed):
    frame = pd.DataFrame({"agency": [1, 2, 9], "supplier": [9, None, None]}, [2, 1, 9])
    assert sources(routed(frame, ["1", "2"], ())) == {"1": "9", "2": "", "9": ""}


def test_a_file_as_a_spreadsheet_saves_it(routed, tmp_path):
    path = tmp_path / "network.csv"
    text = "Our network;;\n\nFrom;To;Holding cost\ndepot ;north;0,5\n;;\ndepot;south;1\n;depot;0,25"
    path.write_text(f"{text}\nAs of May;;\n", encoding="utf-16")
    routes = routed(path)
    assert sources(routes) == SOURCES
    assert routes.terms["holding"].tolist() == [0.5, 1, 0.5, 0.25, 0.25]


def test_no_row_of_words_is_taken_for_a_title(routed, tmp_path):
    path = tmp_path / "network.csv"
    path.write_text("Source:,ERP\nStore,Warehouse\nnorth,hub\n\nsouth,hub\n7,hub\nhub,\n")
    assert list(sources(routed(path, ["north", "south", "7"], ()))) == [
        "north",
        "south",
        "7",
        "hub",
    ]


def test_the_location_need_not_be_headed_like_the_history_if_the_product_is(routed, table):
    network = table("brand,Outpost,supplier|,north,depot|,depot,|jam,north,")
    routes = routed(network, ["north / tea", "north / jam"], ("agency", "brand"))
    assert routes.table["source"].tolist() == ["depot / tea", "", ""]


def test_the_historys_encoding_and_decimal_hold(routed, tmp_path):
    path, sales = tmp_path / "network.csv", (["Łódź"], ["store"])
    path.write_text("store;supplier;moq\nŁódź;;1.200\n", encoding="cp1250")
    assert routed(path, *sales, encoding="cp1250", decimal=",").terms["min_order"].item() == 1200
    with pytest.raises(QuestionsError) as asked:
        routed(path, *sales, encoding="cp1250")
    assert [(q.table, q.keyword) for q in asked.value.questions.asked] == [("history", "decimal")]


def test_a_workbooks_sheet_is_found_by_its_name(routed, tmp_path):
    network = pd.DataFrame({"location": ["north", "south"], "supplier": None, "lead_time": 2})
    for name in ("Network", "Other"):
        with pd.ExcelWriter(tmp_path / f"{name}.xlsx") as book:
            network.assign(lead_time=1).to_excel(book, sheet_name="Old", index=False)
            network.to_excel(book, sheet_name=name, index=False)
    assert set(routed(tmp_path / "Network.xlsx").terms["lead_time"]) == {2}
    with pytest.raises(sc.ScctrlError, match='Which of the sheets "Old", "Other"'):
        routed(tmp_path / "Other.xlsx")


def test_a_large_catalogue_is_quick(routed):
    shops = [f"s{at}" for at in range(100)]
    items = [f"{shop} / p{at}" for shop in shops for at in range(500)]
    network = pd.DataFrame({"store": [*shops, "depot"], "supplier": ["depot"] * 100 + [None]})
    start = time.process_time()
    assert len(routed(network, items).table) == 50_500
    assert time.process_time() - start < 3


def walked(rows, sold):
    """By (location, product): its supplier and lead time. None for a cycle or a missing row."""
    found = {}
    for location, product in [*sold, *(pair for pair in rows if pair[1] is None)]:
        path = []
        while location:
            own = [rows[key] for key in ((location, product), (location, None)) if key in rows]
            if location in path or (product and not own):
                return None
            if not own:
                break
            path.append(location)
            if product:
                times = [lead_time for _, lead_time in own if lead_time is not None]
                found[location, product] = own[0][0], times[0] if times else -1
            location = own[0][0]
    return found


@st.composite
def networks(draw):
    places, products = list("abcdef"), ["tea", "jam", "oil"]
    pairs = st.tuples(st.sampled_from(places), st.sampled_from(products))
    narrow = draw(st.lists(pairs, max_size=5, unique=True))
    rows = {}
    for location, product in draw(st.permutations([(p, None) for p in places] + narrow)):
        is_wild = draw(st.integers(0, 7)) == 7
        above = places if is_wild else places[places.index(location) + 1 :]
        lead_time = draw(st.none() | st.integers(0, 9))
        rows[location, product] = draw(st.sampled_from([*above, None])), lead_time
    if narrow and draw(st.booleans()):
        del rows[narrow[0][0], None]
    return rows, draw(st.lists(pairs, min_size=1, max_size=8, unique=True))


@seed(1)
@settings(max_examples=25, deadline=None)
@given(networks(), st.sampled_from([1, -1]), st.booleans())
def test_routes_are_those_of_a_plain_walk(routed, tmp_path_factory, network, order, is_file):
    def name(*parts):
        return " / ".join(parts[::order])

    rows, sold = network
    cells = [(*pair, *row) for pair, row in rows.items()]
    source = pd.DataFrame(cells, columns=["location", "product", "supplier", "lead_time"])
    if is_file:
        source.to_csv(path := tmp_path_factory.getbasetemp() / "walked.csv", index=False)
        source = path
    sales = [name(*pair) for pair in sold], ()
    if (expected := walked(rows, sold)) is None:
        with pytest.raises(sc.ScctrlError, match=r"cycle|own supplier|but none for"):
            routed(source, *sales)
        return
    routes = routed(source, *sales)
    found = routes.table.assign(lead_time=routes.terms.get("lead_time", np.nan)).fillna(-1)
    assert {item: tuple(row) for item, *row in found.itertuples()} == {
        name(*pair): (*pair, name(above, pair[1]) if above else "", pair in sold, lead_time)
        for pair, (above, lead_time) in expected.items()
    }
