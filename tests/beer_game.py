"""The 48 recorded players as one tidy history."""

import pandas as pd
from python_calamine import CalamineWorkbook


def players(path):
    """A tier's demand is its customer's orders of two weeks before."""
    book, parts = CalamineWorkbook.from_path(str(path)), []
    for sheet in book.sheet_names:
        rows = {row[0]: row[2:] for row in book.get_sheet_by_name(sheet).to_python()}
        weeks = sum(value != "" for value in rows["Customer Orders"])
        sales = rows["Customer Orders"][:weeks]
        for tier in "RWDF":
            orders = rows[f"Orders Placed ({tier})"][:weeks]
            columns = {"sales": sales, "orders": orders, "lead_time": 2 if tier == "F" else 3}
            columns["inventory"] = rows[f"Beer Net Inventory ({tier})"][:weeks]
            parts.append(
                pd.DataFrame({"item": f"{sheet} {tier}", "period": range(weeks), **columns})
            )
            sales = [4, 4, *orders[:-2]]
    return pd.concat(parts, ignore_index=True)
