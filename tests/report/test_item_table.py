"""The table of all items, in a real browser."""

from pathlib import Path

import numpy as np
import pytest
from histories import stock_of, tidy
from selenium.webdriver.common.by import By

MARKUP = [
    "</script><script>document.title='run'</script>",
    "<img src=x onerror=alert(1)>",
    "a &amp; $b$",
]


def column(browser, place):
    rows = browser.find_elements(By.CSS_SELECTOR, "table.items tbody tr:not([hidden])")
    return browser.execute_script(
        "return arguments[0].map(r => r.cells[arguments[1]].textContent)", rows, place
    )


@pytest.mark.parametrize(
    ("command", "numbers", "drawn"),
    [
        (["plan", "--lead-time", 1, "--stock", "stock.csv"], 1, {"sales", "mean", "stock"}),
        (["tune", "--lead-time", 1], 5, {"sales", "orders"}),
        (["measure"], 2, {"sales", "orders"}),
    ],
)
def test_every_item_can_be_found_sorted_and_drawn(cli, browser, command, numbers, drawn):
    random, names = np.random.default_rng(0), [*MARKUP, *(f"sku {i}" for i in range(297))]
    sales = random.poisson(random.uniform(5, 3000, (300, 1)), (300, 30))
    history = tidy(sales, names=names, orders=random.poisson(sales))
    history.to_csv("sales.csv", index=False)
    stock_of(history, 9, due_1=5).to_csv("stock.csv", index=False)
    assert cli(command[0], "sales.csv", *command[1:], "--report", "r.html").code == 0
    browser.get(Path("r.html").resolve().as_uri())
    assert sorted(column(browser, 0)) == sorted(names)

    heading = browser.find_elements(By.CSS_SELECTOR, "table.items thead th")[numbers]
    for falling in (True, False):
        heading.click()
        values = [float(text.replace(",", "")) for text in column(browser, numbers)]
        assert values == sorted(values, reverse=falling)

    for name in MARKUP:
        search = browser.find_element(By.ID, "search")
        search.clear()
        search.send_keys(name[:9].upper())
        assert column(browser, 0) == [name]
        browser.find_element(By.CSS_SELECTOR, "table.items tbody tr:not([hidden]) th").click()
        assert browser.find_element(By.CSS_SELECTOR, "#detail strong").text == name
        paths = browser.find_elements(By.CSS_SELECTOR, "#detail path")
        assert {path.get_attribute("class") for path in paths} == drawn
    assert browser.title != "run"
    assert browser.get_log("browser") == []


def test_a_plan_states_its_terms_adds_up_each_order_and_filters_the_flagged(cli, browser):
    sales = np.random.default_rng(0).poisson([[120], [120], [120], [2]], (4, 40)).astype(float)
    sales[1, :-3] = np.nan
    history = tidy(sales).dropna()
    history.to_csv("sales.csv", index=False)
    stock = stock_of(history, [10, 200, 900, 3], due_1=[0, 120, 0, 2], due_2=[150, 120, 0, 2])
    stock.to_csv("stock.csv", index=False)
    flags = ["--lead-time", 2, "--holding-cost", 0.2, "--shortage-cost", 1, "--batch-size", 4]
    done = cli(
        "plan", "sales.csv", "--stock", "stock.csv", *flags, "--gain", 0.8, "--report", "r.html"
    )
    browser.get(Path("r.html").resolve().as_uri())
    for words in ("week costs 0.2", "lost costs 1.", "lead time is 2 weeks", "demand is lost"):
        assert words in browser.find_element(By.ID, "terms").text
        assert words in " ".join(done.out.split())

    shown = set()
    for row in browser.find_elements(By.CSS_SELECTOR, "table.items tbody tr"):
        row.click()
        labels, amounts = (
            [each.text for each in browser.find_elements(By.CSS_SELECTOR, f"#detail {tag}")]
            for tag in ("dt", "dd")
        )
        lines = dict(zip(labels, (float(a.replace("−", "-")) for a in amounts), strict=True))
        order, _ = lines.pop("Order"), lines.pop("Level")
        assert order == float(row.find_element(By.TAG_NAME, "td").text)
        assert sum(lines.values()) == pytest.approx(order)
        assert abs(lines.get("Rounding, packs and minimums", 0)) < 6
        shown |= set(lines)
    assert {
        "Sales lost before it arrives",
        "More stock than is needed",
        "Calmed by the gain",
    } <= shown

    browser.find_element(By.ID, "flagged").click()
    assert sorted(column(browser, 0)) == ["item 0", "item 1"]


def test_a_huge_catalogue_is_cut_off_and_says_so(cli, monkeypatch):
    monkeypatch.setattr("scctrl.report.item_table.MOST_ITEMS", 5)
    tidy(np.full((8, 9), 3)).to_csv("sales.csv", index=False)
    cli("plan", "sales.csv", "--lead-time", 1, "--report", "r.html")
    assert "stops at 5 items. The other 3" in Path("r.html").read_text()
