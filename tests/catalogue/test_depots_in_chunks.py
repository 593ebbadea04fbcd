"""A network's plan is the same however it is cut up. test_cluster.py has it on workers."""

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import scctrl as sc

PRODUCTS = ["s1", "s3", "s4"]
NETWORK = pd.DataFrame(
    [
        ("01", None, "hub", 1, 1),
        ("02", None, "hub", 0, 2),
        ("10", None, "top / east", 1, 1),
        ("10", "s3", None, 6, 1),
        ("hub", None, "top / east", 0, 1),
        ("top / east", None, None, 1, 1),
    ],
    columns=["store", "sku", "supplier", "lead_time", "review_period"],
)


def planned(history, **options):
    stock = pd.DataFrame({"store": NETWORK.store.unique(), "on_hand": [5, 30, 0, 25, 40]})
    stock = stock.merge(pd.DataFrame({"sku": PRODUCTS}), "cross")
    options |= {"unit_cost": 1, "min_order_value": 500, "backtest": False}
    return sc.plan(history, stock=stock, network=NETWORK, item=["store", "sku"], **options)


def few_of(frame):
    return frame[frame.sku.isin(PRODUCTS)].drop(columns=["orders", "lead_time"])


@pytest.mark.parametrize("chunk_rows", [50, 250])
def test_chunks_give_the_plan_of_memory(frame, tmp_path, chunk_rows):
    few_of(frame).to_parquet(tmp_path / "sales.parquet", row_group_size=100)
    whole, output = planned(few_of(frame)), tmp_path / "orders.csv"
    chunked = planned(tmp_path / "sales.parquet", chunk_rows=chunk_rows, output=output)
    assert (whole.summary.cut > 0).any()
    assert_frame_equal(chunked.summary, whole.summary, check_exact=True)
    assert_frame_equal(chunked.purchases, whole.purchases, check_exact=True)
    assert chunked.network("s3").demand == whole.network("s3").demand
    assert set(pd.read_csv(output).store) == set(NETWORK.store)
