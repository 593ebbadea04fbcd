"""`scctrl plan --network`: what it prints and writes, and its report in a real browser."""

import contextlib
import io
import itertools
import json
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.select import Select

from scctrl.advice.plan.plan import Plan
from scctrl.catalogue.entry_points import plan as entry_point
from scctrl.cli.app import main
from scctrl.report.depots_page import depots_page
from scctrl.series.outcome import outcome_of

EXAMPLES = Path(__file__).parents[2] / "examples"
SALES, STOCK, NETWORK = (
    EXAMPLES / f"synthetic_chain_{name}.csv" for name in ("sales", "stock", "network")
)
SAMPLE = ["plan", SALES, "--stock", STOCK, "--network", NETWORK]
SCRIPT, IMAGE = "</script><script>document.title='run'</script>", "<img src=x onerror=alert(1)>"
LONG, SELLING_DEPOT = "[bold]Großhandel[/] " + "W" * 60, "東京物流センター"
SUPPLIERS = {
    "hub": None,
    "island": None,
    LONG: "hub",
    SELLING_DEPOT: "hub",
    SCRIPT: LONG,
    **{f"shop {number}": SELLING_DEPOT for number in range(8)},
}
BOXES = """return [...document.querySelectorAll('#network .place')].map(place => ({
    name: place.querySelector('strong').textContent,
    order: place.querySelector('text')?.textContent,
    cut: place.querySelector('.shortfall')?.textContent ?? '',
    border: getComputedStyle(place.querySelector('.box')).borderTopStyle,
    figures: Object.fromEntries([...place.querySelectorAll('dt')].map(
        term => [term.textContent, term.nextSibling.textContent])),
}))"""


def run(*arguments):
    with contextlib.redirect_stdout(io.StringIO()) as out, pytest.raises(SystemExit) as stop:
        main([str(argument) for argument in arguments])
    assert not stop.value.code
    return out.getvalue()


def printed_and_reported(folder, *arguments):
    """Plans once, and presents that plan both as a table and as JSON."""
    report, output, plans = folder / "plan.html", folder / "orders.xlsx", []
    planned = entry_point.planned

    def planned_once(*given):
        if not plans:
            plans.append(planned(*given))
        return plans[0]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(entry_point, "planned", planned_once)
        text = run(*arguments, "--output", output, "--report", report)
        result = json.loads(run(*arguments, "--json"), parse_constant=pytest.fail)
    return SimpleNamespace(
        text=" ".join(text.split()),
        json=result,
        url=report.as_uri(),
        file=pd.read_excel(output, engine="calamine"),
        plan=plans[0],
    )


@pytest.fixture(scope="module")
def sample(tmp_path_factory):
    return printed_and_reported(tmp_path_factory.mktemp("sample"), *SAMPLE)


@pytest.fixture(scope="module")
def tangle(tmp_path_factory):
    """Three levels, a depot that sells, a shop that buys, and a stock row with no sales."""
    folder, products = tmp_path_factory.mktemp("tangle"), [IMAGE, "tea"]
    selling = [name for name in SUPPLIERS if name not in ("hub", LONG)]
    sales = pd.DataFrame(
        itertools.product(selling, products, range(20)), columns=["location", "product", "period"]
    )
    stock = [*itertools.product(SUPPLIERS, products), ("island", "unsold")]
    tables = {
        "sales": sales.assign(sales=np.random.default_rng(0).poisson(20, len(sales))),
        "stock": pd.DataFrame(stock, columns=["location", "product"]).assign(on_hand=25),
        "network": pd.DataFrame(SUPPLIERS.items(), columns=["location", "supplier"]),
    }
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    files = [folder / "sales.csv", "--stock", folder / "stock.csv"]
    flags = ["--network", folder / "network.csv", "--lead-time", 1, "--no-backtest"]
    return printed_and_reported(folder, "plan", *files, *flags)


def boxes(browser):
    return {box["name"]: box for box in browser.execute_script(BOXES)}


def section(plan, heading):
    return next(each for each in depots_page(plan).sections if each.heading == heading)


def test_the_verdict_keeps_purchases_shipments_and_cuts_apart(sample):
    rows = sample.file
    bought, shipped = (rows.order[rows.action == action].sum() for action in ("buy", "ship"))
    assert f"Buy {bought:,} units in 6 lines. They are worth {rows.value.sum():,.2f}" in sample.text
    assert f"Ship {shipped:,} units" in sample.text
    assert f"Cut: {(rows.cut > 0).sum()} shipments, by {rows.cut.sum()} units." in sample.text
    assert f"{bought + shipped:,}" not in sample.json["verdict"]


def test_the_terminal_says_who_was_cut_and_how_each_level_did(sample):
    headings = ["What to buy", "What to ship", "Who was cut", "At each level", "calm purchases"]
    places = [sample.text.rindex(heading) for heading in headings]
    assert places == sorted(places)
    cut = sample.file.query("cut > 0")
    assert set(cut["product"]) == {"Olive oil"}
    for row in cut.itertuples():
        figures = f"{row.order + row.cut} {row.order} {row.cut}"
        assert f"{row.location} / Olive oil Central depot {figures}" in sample.text
    depots = sample.json["levels"][-1]
    assert f"2: depots Each level alone 6 {depots['cost']:.1f}" in sample.text


def test_json_has_the_levels_and_the_file_has_the_users_key(sample, tangle):
    assert [(row["rule"], row["level"]) for row in sample.json["levels"]] == list(
        itertools.product(["plan", "each_level_alone"], [1, 2])
    )
    assert tangle.json["levels"] == []
    assert sample.json["item_count"] == len(sample.json["items"]) == len(sample.file) == 36
    assert list(sample.file.columns[:4]) == ["location", "product", "action", "supplier"]
    assert set(sample.file.location) == set(pd.read_csv(NETWORK).location)


@pytest.mark.parametrize("flag", ["--output", "--report"])
def test_nothing_is_written_over_the_network(cli, flag):
    Path("network.csv").write_text(NETWORK.read_text())
    assert cli(*SAMPLE[:-1], "network.csv", flag, "network.csv").refuses("network.csv")
    assert Path("network.csv").read_text() == NETWORK.read_text()


def test_the_terms_are_those_that_were_used(sample, tangle):
    assert "0.016 to 0.13 at a shop or 0.008 to 0.065 at a depot" in sample.text
    assert "lost costs 0.32 to 2.6. The lead time is 0 to 2 weeks" in sample.text
    assert "no holding cost" not in sample.text
    assert "only weigh the locations against each other: 1 at a shop" in tangle.text
    assert "A depot with no holding cost is given 50% of its customers'" in tangle.text


def test_without_a_stock_or_a_product_there_are_levels_and_no_picker(cli, browser):
    pd.DataFrame({"location": "shop", "period": range(20), "sales": 9}).to_csv("s.csv", index=False)
    Path("n.csv").write_text(
        "location,supplier,lead_time,holding_cost,shortage_cost,max_stock\n"
        "dc,,2,1,,500\nshop,dc,1,3,8,\n"
    )
    done = cli("plan", "s.csv", "--network", "n.csv", "--no-backtest", "--report", "r.html")
    text = " ".join(done.out.split())
    assert "orders need --stock" in text and "Order-up-to" in text
    assert "costs 3 at a shop or 1 at a depot, and a unit lost costs 8." in text
    assert "The ceiling on stock is 500 where the network gives one." in text
    browser.get(Path("r.html").resolve().as_uri())
    drawn = boxes(browser)
    assert set(drawn) == {"Outside", "dc", "shop"} and not drawn["shop"]["order"]
    assert not browser.find_element(By.ID, "product").is_displayed()


def test_picking_a_product_draws_its_stock_and_orders(sample, browser):
    browser.get(sample.url)
    picker = browser.find_element(By.ID, "product")
    assert Select(picker).first_selected_option.text.startswith("Olive oil")
    for product in ("Olive oil", "Coffee", "Honey"):
        rows, drawn = sample.file[sample.file["product"] == product], boxes(browser)
        assert set(drawn) == {*rows.location, *rows.supplier}
        for row in rows.itertuples():
            box = drawn[row.location]
            chance = "Chance it must cut" if row.action == "buy" else "Stock-out chance"
            assert box["order"] == f"{row.action.capitalize()} {row.order}"
            assert box["figures"]["On hand"] == f"{row.on_hand:,}"
            assert box["figures"]["On order"] == f"{row.on_order:,}"
            assert box["figures"][chance] == f"{row.stockout_chance:.0%}"
            assert box["cut"] == (f"Asked {row.order + row.cut}, cut {row.cut}" if row.cut else "")
            assert box["border"] == ("dashed" if row.cut else "solid")
        picker.send_keys(Keys.ARROW_DOWN)
    assert browser.get_log("browser") == []


def test_the_sum_adds_up_for_a_depot_and_for_a_shop_that_was_cut(sample, browser):
    browser.get(sample.url)
    orders = sample.file.set_index(["location", "product"]).order
    for location, label in (("Central depot", "At the locations below"), ("Station", "Cut by")):
        browser.find_element(
            By.XPATH, f"//*[@class='items']//th[.='{location} / Olive oil']"
        ).click()
        lines = browser.find_element(By.CSS_SELECTOR, "#detail dl").text.split("\n")
        amounts = {
            name: float(text.replace("−", "-").replace(",", ""))
            for name, text in zip(lines[::2], lines[1::2], strict=True)
        }
        order, _ = amounts.pop("Order"), amounts.pop("Level")
        assert order == orders[location, "Olive oil"] == pytest.approx(sum(amounts.values()))
        assert any(name.startswith(label) for name in amounts)


def test_names_stay_text(tangle, browser):
    assert "[bold]Großhandel[/]" in tangle.text
    browser.get(tangle.url)
    options = Select(browser.find_element(By.ID, "product")).options
    assert len(options) == 2 and any(option.text.startswith(IMAGE) for option in options)
    assert set(boxes(browser)) == {*SUPPLIERS, "Outside"}
    assert browser.title != "run"
    assert browser.get_log("browser") == []


@pytest.mark.parametrize("width", [320, 1000])
def test_nothing_in_the_drawing_overlaps_or_is_clipped(tangle, browser, width):
    browser.get(tangle.url)
    frame, shapes, spills = browser.execute_script(
        """document.body.style.width = arguments[0] + 'px';
        dispatchEvent(new Event('resize'));
        const all = query => [...document.querySelectorAll(query)];
        const edges = each => each.getBoundingClientRect().toJSON();
        return [edges(all('#network')[0]), all('#network :is(.box, text)').map(edges),
            all('#network .box').filter(box => box.scrollWidth > edges(box.parentNode).width
                || edges(box).height > edges(box.parentNode).height).length]""",
        width,
    )
    assert frame["width"] <= width and not spills
    assert all(s["right"] <= frame["right"] and s["bottom"] <= frame["bottom"] for s in shapes)
    for a, b in itertools.combinations(shapes, 2):
        is_beside = a["right"] <= b["left"] or b["right"] <= a["left"]
        assert is_beside or a["bottom"] <= b["top"] or b["bottom"] <= a["top"]


def test_each_box_hangs_from_its_supplier(tangle):
    places = section(tangle.plan, "Each product's network").networks[0]["places"]
    above = {p["name"]: places[p["source"]]["name"] for p in places if p["source"] is not None}
    assert above == {name: supplier or "Outside" for name, supplier in SUPPLIERS.items()}


def test_the_drawings_are_bounded_and_say_what_is_left_out(sample, monkeypatch):
    monkeypatch.setattr("scctrl.report.product_networks.MOST_PLACES", 10)
    monkeypatch.setattr("scctrl.report.product_networks.MOST_OF_A_PRODUCT", 4)
    drawings = section(sample.plan, "Each product's network")
    assert "draws 2 of 6 products" in drawings.text
    assert drawings.networks[0]["label"].startswith("Olive oil")
    assert "Not drawn: 2." in drawings.networks[0]["caption"]


def test_the_totals_hold_when_only_the_first_rows_are_in_memory(sample):
    whole = outcome_of(sample.plan)
    first = Plan(replace(whole, rows=whole.rows.head(3), details=whole.details.head(3)))
    assert depots_page(first).verdict == sample.json["verdict"]
    assert section(first, "What to buy").table.omitted == 3
    assert "--output file" in section(first, "Who was cut").text
