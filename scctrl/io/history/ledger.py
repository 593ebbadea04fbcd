"""Stock ledgers, whose rows are receipts as well as issues, and whose issues may be negative."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from scctrl.io.history import names
from scctrl.io.history.cells import fold, sample
from scctrl.io.history.keys import group_codes, label_codes
from scctrl.io.history.labels import present
from scctrl.io.history.numbers import detect_decimal, is_numeric, loose_numbers
from scctrl.io.history.options import Options, as_tuple, quoted
from scctrl.io.history.where import OR, conditions
from scctrl.io.questions import UnclearError

NEGATED = "Most quantities are negative, as a ledger's issues are, so all signs were turned round."

_SALES = names.vocabulary(
    "sale sales sold invoice invoices shipment shipments shipped order orders issue issues issued "
    "gi out outbound outgoing outward consumption usage dispatch dispatched verkauf abgang "
    "warenausgang ausgang verbrauch venta salida venda saida vente sortie"
)
_RECEIPTS = names.vocabulary(
    "receipt receipts received receive receiving purchase purchases purchased po bill gr grn in "
    "inbound incoming inward restock replenishment output production einkauf zugang wareneingang "
    "eingang compra entrada achat entree"
)
_RETURNS = names.vocabulary("return returns returned refund refunds credit retoure gutschrift")
_OTHER_MOVES = names.vocabulary(
    "transfer transfers adjustment adjustments adjmt adjust scrap scrapping opening umlagerung"
)
_FILLER = names.vocabulary(
    "goods stock item inventory customer vendor supplier memo positive negative"
)
_VOCABULARY = _SALES | _RECEIPTS | _RETURNS | _OTHER_MOVES | _FILLER
_KIND_HEADINGS = names.vocabulary("type movement direction kind event buchungsart postenart tipo")
_OTHER_HEADINGS = names.vocabulary("status payment tender card price product customer tax")
_SAP_HEADINGS = names.vocabulary("movement mvt mvmt bwart bwa bewegungsart")
# SAP's standard movement types: issues to cost centres, orders and customers, each followed by
# its reversal; and receipts.
_SAP_ISSUES = (201, 221, 231, 241, 251, 261, 281, 601)
_SAP_RECEIPTS = (101, 103, 105, 131, 501, 521, 531, 561)
# A column with more values than this describes the items or the customers.
_MOST_KINDS = 40
# In a ledger that keeps its stock, receipts about equal issues; returns are far less.
_MOST_RETURNED = 0.35
# A few returns say nothing of how a file is signed.
_FEWEST_NEGATIVE = 6


def check_one_direction(
    frame: pd.DataFrame, free: Sequence[str], sales: str | None, options: Options
) -> tuple[str, ...]:
    """Ask which rows are the sales, if a `free` column tells receipts from issues.

    Gives the columns that only tell sales from their returns, and so must not split an item.
    """
    netted = []
    chosen = [c.column for c in conditions(options.where, list(frame), "--where") if c.sign == "="]
    for name in free:
        if name in chosen or not _could_hold_kinds(name, frame[name]):
            continue
        codes, values = label_codes(frame[name])
        moves = np.array([_direction(name, value) for value in values], object)
        if not any(moves):
            continue
        quantity = np.ones(len(frame))
        if sales is not None:
            quantity = loose_numbers(frame[sales], options.decimal or detect_decimal(frame[sales]))
        if "sale" not in moves and "receipt" in moves and names.tokens(name) & _KIND_HEADINGS:
            moves = np.where((moves == "") & (values != ""), "sale", moves)
        totals = np.bincount(codes, np.nan_to_num(quantity), len(values))
        sign = np.sign(totals[moves == "sale"].sum())
        if not sign:
            continue
        # Returns of the other sign rightly net out.
        nets_out = (moves == "return") & (sign * totals < 0)
        is_moved = np.bincount(codes, np.nan_to_num(quantity) != 0, len(values)) > 0
        others = np.isin(moves, ("receipt", "return", "other")) & ~nets_out & is_moved
        if others.any() and not _describes_items(frame, name, options):
            wanted = values[(moves == "sale") | nets_out]
            raise UnclearError(
                f'"{name}" tells sales ({quoted(values[moves == "sale"], 4)}) from other movements '
                f"({quoted(values[others], 4)}). Choose the rows with --where.",
                "where",
                f"{name}={OR.join(wanted)}",
            )
        if nets_out.any():
            netted.append(name)
    return tuple(netted)


def _describes_items(frame: pd.DataFrame, name: str, options: Options) -> bool:
    """Whether each product has one value, as of a type that is "Purchased" or "Made"."""
    products = [column for column in frame if names.product_rank(column) is not None]
    products += present([str(each) for each in as_tuple(options.item)], list(frame))
    if not products:
        return False
    codes = [label_codes(frame[column])[0] for column in (*products, name)]
    return group_codes(codes, len(frame)).max() == group_codes(codes[:-1], len(frame)).max()


def _is_saps(heading: str) -> bool:
    return bool({*names.tokens(heading), fold(heading)} & _SAP_HEADINGS)


def _could_hold_kinds(name: str, column: pd.Series) -> bool:
    if names.is_item(name) or (is_numeric(column) and not _is_saps(name)):
        return False
    return len(set(map(str, sample(column)))) <= _MOST_KINDS


def _direction(heading: str, value: str) -> str:
    words, titled = names.tokens(value), names.tokens(heading)
    if value.isdecimal() and len(value) == 3 and _is_saps(heading):
        if int(value) in _SAP_ISSUES:
            return "sale"
        is_return = int(value) - 1 in _SAP_ISSUES or value.startswith("65")
        return "return" if is_return else "receipt" if int(value) in _SAP_RECEIPTS else "other"
    if titled & _OTHER_HEADINGS or not (words <= _VOCABULARY or titled & _KIND_HEADINGS):
        return ""
    if words & {"in", "out"} and not (titled & _KIND_HEADINGS or titled >= {"in", "out"}):
        return ""
    if words - _FILLER - {"in", "out"}:  # "Dine in" and "Take out" are no movements
        words -= {"in", "out"}
    if words & _RETURNS:
        return "other" if words & {"vendor", "supplier", "purchase"} else "return"
    if words & _OTHER_MOVES:
        return "other"
    if words & _RECEIPTS and not words & {"sale", "sales", "gi", "issue"}:  # a "Sales Receipt"
        return "receipt"
    return "sale" if words & _SALES else ""


def issues_are_negative(counts: Counter[str], column: str | None, are_lines: bool) -> bool:
    """From `count_rows`. Asks if the positive rows of a `column` are too much to be returns."""
    negative, positive = counts["negative"], counts["positive"]
    issued, received = counts["negative units"], counts["positive units"]
    if positive and negative < _FEWEST_NEGATIVE:
        return False
    if negative > positive and received <= _MOST_RETURNED * issued:
        return True
    # A plain series may swing about zero, so there the negative rows must clearly prevail.
    is_ledger = negative > 2 * positive or (are_lines and issued > received / 2)
    if is_ledger and column:
        raise UnclearError(
            f'"{column}" has {issued:,} units below zero and {received:,} above, like the issues '
            "and receipts of a ledger. Choose the rows that are sales with --where.",
            "where",
            f"{column}{'<' if negative >= positive else '>'}0",
        )
    return False
