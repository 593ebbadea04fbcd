"""Reading a large clean CSV, against pandas."""

import tempfile
from pathlib import Path

import pandas as pd
from synthetic import catalogue
from timing import best_of

import scctrl as sc

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "sales.csv")
        catalogue(10_000).to_csv(path, index=False)
        ours, history = best_of(4, lambda: sc.read_history(path))
        peer, _ = best_of(4, lambda: pd.read_csv(path, parse_dates=["period"]))
    print(f"{len(history):,} rows: {ours:.2f} s, {ours / peer:.1f} times pandas.read_csv")
