import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def frame():
    """90 items with gaps, unequal lengths and two lead times, in no order."""
    rng = np.random.default_rng(0)
    store, sku, week = np.indices((3, 30, 40)).reshape(3, -1)
    sales = rng.poisson(5 + 3 * sku).astype(float)
    table = pd.DataFrame(
        {
            "store": np.array(["01", "02", "10"])[store],
            "sku": [f"s{number}" for number in sku],
            "date": pd.Timestamp("2024-01-01") + pd.to_timedelta(7 * week, "D"),
            "sales": sales,
            "orders": sales + rng.normal(0, 4, len(sales)).round(),
            "lead_time": 1 + sku % 2,
        }
    )
    return table[week >= sku].sample(frac=0.95, random_state=0)


@pytest.fixture
def folder(frame, tmp_path):
    frame.to_parquet(tmp_path / "data", partition_cols=["store"], index=False, row_group_size=100)
    return tmp_path / "data"
