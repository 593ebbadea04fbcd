"""Point to the columns of a stock file that look like terms, but are read only if named."""

from collections.abc import Container

from scctrl.io.answers import for_shell
from scctrl.io.history.names import tokens, vocabulary
from scctrl.io.questions import flag_of
from scctrl.io.stock.export import Export
from scctrl.io.stock.terms import hinted_term, term_column

_IN_TIME = "in day days week weeks month months"
# By term: a heading has one of the first words, and beside them only the second.
_HEADINGS = {
    "lead_time": (
        "lead leadtime lt lieferzeit",
        f"time calculation purchase vendor supplier delivery {_IN_TIME}",
    ),
    "review_period": ("review cycle", f"order reorder period {_IN_TIME}"),
    "max_stock": ("max maximum", "inventory stock level qty quantity on hand"),
    "supplier": (
        "vendor supplier lieferant",
        "no name code id pref preferred primary default main",
    ),
    "unit_cost": ("cost", "unit per item price avg average standard last direct purchase"),
}


def hinted_flags(stock: Export, settled: Container[str] = ()) -> dict[str, str]:
    """By term, but for the `settled` ones: the flag that would read its likeliest column."""
    flags = {}
    for term, (marks, further) in _HEADINGS.items():
        if term in settled or term_column(stock.table, term):
            continue
        allowed = vocabulary(f"{marks} {further}")
        headed = [c for c in stock.frame if tokens(c) & vocabulary(marks) and tokens(c) <= allowed]
        if usable := [name for name in headed if hinted_term(stock.frame[name])]:
            flags[term] = f"{flag_of('stock', term)} {for_shell(usable[0])}"
    return flags
