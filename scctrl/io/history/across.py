"""Read a table whose periods run across the columns."""

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import pandas as pd

from scctrl.base.checks import Mask
from scctrl.base.errors import HistoryError, suggest
from scctrl.io.history import names
from scctrl.io.history.cells import (
    TOTAL_WORD,
    bad_cell,
    is_blank,
    label,
    matching,
    note_skipped,
    says_total,
)
from scctrl.io.history.convert import stacked
from scctrl.io.history.date_text import date_label, is_date, split, unlabelled
from scctrl.io.history.dates import bad_period, detect_time, parse_time
from scctrl.io.history.detect import named_drivers, table_decimal, time_candidates
from scctrl.io.history.drivers import parse_driver
from scctrl.io.history.keys import item_names, label_codes, unsplittable_names
from scctrl.io.history.labels import label_columns
from scctrl.io.history.numbers import (
    is_number,
    is_numeric,
    loose_numbers,
    parse_flags,
    parse_numbers,
    parse_quantities,
)
from scctrl.io.history.options import MEASURES, Options, as_tuple, declined, quoted
from scctrl.io.history.periods import check_year_end
from scctrl.io.history.retail import RETAIL_WEEKS
from scctrl.io.history.subtotals import KEEP_TOTALS, find_subtotals
from scctrl.io.history.verdict import without_empty_cells
from scctrl.series.keys import Key

_HEADING = "heading"


def period_columns(frame: pd.DataFrame, options: Options) -> list[str]:
    """Give the columns that are periods; none if the table has another layout."""
    if options.count_rows or options.layout not in (None, "periods-across"):
        return []
    groups = defaultdict(list)
    for name in frame:
        if parts := split(re.sub(r" \(\d+\)$", "", name)):
            shape = "date" if parts.shape in ("triple", "named") else parts.shape
            letters = re.sub(r"[\W\d_]", "", name).lower() if shape == "counter" else ""
            groups[shape, letters].append(name)
    if max(map(len, groups.values()), default=0) < 2:
        groups["date", "labelled"] = _labelled_periods(frame, options)
    (shape, _), columns = max(groups.items(), key=lambda g: len(g[1]), default=(("", ""), []))
    if options.layout:
        if not columns:
            raise HistoryError(
                f"None of the columns {quoted(frame)} is a date or a period number. Check --layout."
            )
        return columns
    others = list(frame.columns.drop(columns))
    if len(columns) < 2 or (options.time is not None and shape != "name"):
        return []
    if shape in ("number", "counter", "short"):  # these could be item codes just as well
        has_sales = any(
            names.measure(n) == ("sales", True) and is_numeric(frame[n]) for n in others
        )
        if has_sales or time_candidates(frame, others):
            return []
    return columns


def _labelled_periods(frame: pd.DataFrame, options: Options) -> list[str]:
    """The columns that are dates in one fixed label, such as "Units Jan-24"."""
    by_label = defaultdict(list)
    for name in frame:
        if (around := date_label(name)) and is_date(unlabelled(name, around)):
            by_label[" ".join(around).strip(" _-()[]")].append(name)
    found = {text: own for text, own in by_label.items() if len(own) > 1}
    if not found or time_candidates(frame, [n for n in frame if not date_label(n)]):
        return []
    sales = [text for text in found if names.measure(text) == ("sales", True)]
    if len(found) > 1 and len(sales) != 1:
        raise HistoryError(
            f"The periods run across the columns under several labels: {quoted(found)}. "
            "Keep only those of the sales."
        )
    return found[sales[0]] if sales else next(iter(found.values()))


def read_across(
    frame: pd.DataFrame,
    columns: list[str],
    options: Options,
    notes: list[str],
    is_report: bool,
    item_labels: Sequence[str] = (),
) -> tuple[pd.DataFrame, str, Key]:
    """Give item, period and quantities for each cell, the roles in words, and the key."""
    table = _WideTable(frame, columns, options, notes)
    table.find_roles(is_report)
    key = table.find_key()
    rows = table.rows(key, item_labels)
    described = [f"periods {quoted(columns[:1])} to {quoted(columns[-1:])}"]
    if key:
        described.append(f"item {quoted(key)}")
    described += [
        f"{role} in row {quoted(text)}" for role, (text, _) in table.roles.items() if text
    ]
    return rows, ", ".join(described), Key(key, unsplittable_names(table.frame, key))


class _WideTable:
    """`labels` are the columns that may name the rows, and `apart` those with a year or a role."""

    def __init__(
        self, frame: pd.DataFrame, columns: list[str], options: Options, notes: list[str]
    ) -> None:
        self.columns, self.options, self.notes = columns, options, notes
        others = list(frame.columns.drop(columns))
        self.lead_time = None
        if options.lead_time is not None:
            self.lead_time = names.lead_time_column(options.lead_time, others)
            others.remove(self.lead_time)
        self.drivers = named_drivers(options, others)
        self.others = [name for name in others if name not in self.drivers.values()]
        before = list(frame)[: list(frame).index(columns[-1])]
        labels = [name for name in self.others if name in before or not is_numeric(frame[name])]
        self.frame, self.headings = _data_rows(frame, columns, labels, options, notes)
        self.year = _year_column(labels, columns[0])
        self.labels = [name for name in labels if name != self.year]
        self.apart = [self.year] if self.year else []
        self.roles: dict[str, tuple[list[str], Mask]] = {}

    def find_roles(self, is_report: bool) -> None:
        """Say which rows hold which quantity, and drop the rest."""
        column, roles = _row_roles(self.frame, self.labels, self.options)
        if column is not None:
            self.labels.remove(column)
            self.apart.append(column)
        elif is_report and "totals" not in self.options.keep:
            self.frame, self.headings = _without_subtotals(
                self.frame, self.headings, self.columns, self.labels, self.options, self.notes
            )
            roles = {"sales": ([], np.ones(len(self.frame), bool))}
        chosen = np.any([rows for _, rows in roles.values()], axis=0)
        note_skipped(self.frame, ~chosen, "of other quantities", self.notes)
        self.frame, self.headings = self.frame[chosen], self.headings[chosen]
        self.roles = {role: (text, rows[chosen]) for role, (text, rows) in roles.items()}

    def find_key(self) -> list[str]:
        frame, labels, given = self.frame, self.labels, self.options.item
        if given is None:
            key = _detect_key(frame, labels, self.apart)
        else:
            wanted = () if declined(given) else as_tuple(given)
            key = [names.find(name, list(frame), "--item") for name in wanted]
        if _needs_headings(frame, self.headings, key + self.apart, labels + self.apart):
            key = self._under_headings(key)
        if (
            not key
            and (sums := matching(frame[labels], lambda v: TOTAL_WORD.search(label(v)))).any()
        ):
            self.notes.append(
                f"Row {frame.index[sums][0]} may be a subtotal, but was summed with the rest."
            )
        if unread := [name for name in self.others if name not in key + self.apart]:
            self.notes.append(f"Columns not read: {quoted(unread, 6)}.")
        return key

    def _under_headings(self, key: list[str]) -> list[str]:
        if not key and self.options.item is not None:
            raise HistoryError(
                f"The rows are in blocks ({quoted(self.headings.dropna().unique())}) that repeat "
                "the same items, and cannot be summed. Keep one block, or pick the items with "
                "--item."
            )
        heading = f"{_HEADING}_" if _HEADING in self.frame else _HEADING
        self.frame = pd.concat([self.headings.rename(heading), self.frame], axis=1)
        self.notes.append(
            "Items repeat under several headings, so each name starts with its heading."
        )
        return [heading, *key]

    def rows(self, key: list[str], item_labels: Sequence[str]) -> pd.DataFrame:
        frame, options = self.frame, self.options
        measured = [rows for role, (_, rows) in self.roles.items() if role != "promotion"]
        decimal = options.decimal or table_decimal(
            frame.loc[np.any(measured, axis=0), self.columns]
        )
        items = item_names(frame, key, self.notes)
        parts = [
            self._cells(frame[rows], items[rows], role, decimal)
            for role, (_, rows) in self.roles.items()
        ]
        sales = frame[self.roles["sales"][1]]
        by_row = {name: parse_driver(sales[own], decimal) for name, own in self.drivers.items()}
        if self.lead_time is not None:
            by_row["lead_time"] = parse_numbers(sales[self.lead_time], decimal)
        for name, values in {**by_row, **label_columns(sales, item_labels)}.items():
            parts[0][name] = values.repeat(len(self.columns))
        if len(parts) > 1:
            return _side_by_side(parts)
        empty = sales[self.columns].isna().to_numpy().ravel()
        return without_empty_cells(parts[0], empty, options.missing)

    def _cells(
        self, block: pd.DataFrame, items: pd.Categorical, role: str, decimal: str | None
    ) -> pd.DataFrame:
        options, width, cells = self.options, len(self.columns), stacked(block[self.columns])
        periods = _periods(block, self.columns, self.year, options, self.notes)
        own = {"item": items.repeat(width), "period": periods}
        rows = pd.DataFrame(own, block.index.repeat(width))
        check_year_end(rows, "the header")
        if role == "promotion":
            return rows.assign(promotion=parse_flags(cells))
        empty = 0.0 if options.missing == "zero" and role != "inventory" else np.nan
        rows[role] = parse_quantities(cells, decimal, empty, options.blank, self.notes)
        return rows


def _year_column(labels: list[str], first_period: str) -> str | None:
    parts = split(first_period)
    if parts is None or len(parts.numbers) > 1:  # it has its own year
        return None
    return next((name for name in labels if names.time_unit(name) == "year"), None)


def _side_by_side(parts: list[pd.DataFrame]) -> pd.DataFrame:
    # Pair the nth row of each role, so that repeated rows are summed once, later.
    on = ["item", "period"]
    parts = [p.assign(copy=p.groupby(on, observed=True).cumcount()) for p in parts]
    rows = parts[0]
    for part in parts[1:]:
        rows = rows.merge(part, how="outer", on=[*on, "copy"])
    if "promotion" in rows:
        rows["promotion"] = rows["promotion"].eq(True)
    return rows.drop(columns="copy")


def _periods(
    block: pd.DataFrame, columns: list[str], year: str | None, options: Options, notes: list[str]
) -> np.ndarray:
    for name in columns:
        if f"{name} (2)" in block.columns:
            raise HistoryError(
                f'The period "{name}" heads several columns. Add the year to the header, or put '
                "sales and orders in separate rows and name that of the sales with --sales."
            )
    index = pd.MultiIndex.from_product([["1 of the table"], columns])
    # Named so that a header of 2019, 2020 reads as years, and W1, W2 beside a year as weeks.
    unit = {"w": "week", "q": "quarter"}.get(columns[0][0].lower(), "month") if year else "year"
    header = pd.Series(columns, index, dtype=object, name=unit)
    time = [header]
    if year:
        years = block[year].repeat(len(columns))
        time = [years, pd.Series(columns * len(block), years.index, dtype=object, name=unit)]
    form = detect_time(time, options)
    periods, valid = parse_time(time, form)
    if not valid.all():
        raise bad_period(time, ~valid, form)
    if form.retail and RETAIL_WEEKS not in notes:
        notes.append(RETAIL_WEEKS)
    if year:
        return periods
    if form.kind == "number" and 1 <= periods.min() <= periods.max() <= 53:
        # July to June: the order of the columns says where the next year starts.
        steps = np.diff(periods, prepend=periods[0])
        periods = periods + np.cumsum(np.where(np.isin(steps, (-11, -51, -52)), 1 - steps, 0))
    if (twice := pd.Index(periods).duplicated()).any():
        raise bad_cell(
            header, twice, "repeats the period of an earlier column. Correct the header."
        )
    return np.tile(periods, len(block))


def _data_rows(
    frame: pd.DataFrame, columns: list[str], labels: list[str], options: Options, notes: list[str]
) -> tuple[pd.DataFrame, pd.Series]:
    """Drop totals, headings and footnotes; give the rest, and the heading above each row."""
    bare = frame[columns].isna().all(axis=1).to_numpy()
    # A footnote that holds commas spills into the first periods.
    below = np.arange(len(frame)) > np.flatnonzero(matching(frame[columns], is_number)).max(
        initial=-1
    )
    if below.all():
        raise HistoryError(f"There are no numbers under {quoted(columns, 3)}.")
    bare = bare | (below & matching(frame[columns], lambda value: not is_blank(value)))
    totals = ~bare & matching(frame[labels], says_total)
    if (bare | totals).all() or "totals" in options.keep:
        totals[:] = False
    note_skipped(frame, totals, "of totals", notes, KEEP_TOTALS)
    note_skipped(frame, bare, "with no quantities", notes)

    headings, current = [], None
    for is_bare, cells in zip(bare, frame[labels].to_numpy(object), strict=True):
        if is_bare and len(texts := [label(cell) for cell in cells if pd.notna(cell)]) == 1:
            current = texts[0].removesuffix(":")
        headings.append(current)
    keep = ~(bare | totals)
    return frame[keep], _without_footnotes(pd.Series(headings, frame.index, dtype=object)[keep])


def _without_footnotes(headings: pd.Series) -> pd.Series:
    """The (2) of "Adjusted(2)" is a footnote's mark, unless it tells two headings apart."""
    bare = headings.map(lambda text: re.sub(r"\s*\(\d\)$", "", text), na_action="ignore")
    return bare.astype(object) if bare.nunique() == headings.nunique() else headings


def _without_subtotals(
    frame: pd.DataFrame,
    headings: pd.Series,
    columns: list[str],
    labels: list[str],
    options: Options,
    notes: list[str],
) -> tuple[pd.DataFrame, pd.Series]:
    """A subtotal's name becomes the heading of its parts, which may need it to differ."""
    decimal = options.decimal or table_decimal(frame[columns])
    values = loose_numbers(stacked(frame[columns]), decimal).reshape(len(frame), -1)
    cells = frame[labels].to_numpy(object)
    texts = [" ".join(label(cell) for cell in row if pd.notna(cell)) for row in cells]
    found = find_subtotals(values, texts, "row", notes)
    groups = np.array(texts, object)[found.parent]
    headings = headings.mask(headings.isna() & (found.parent >= 0), groups)
    return frame[~found.dropped], headings[~found.dropped]


def _row_roles(
    frame: pd.DataFrame, labels: list[str], options: Options
) -> tuple[str | None, dict[str, tuple[list[str], np.ndarray]]]:
    """Give the column that says what each row holds, and each role's labels and rows."""
    wanted = {role: getattr(options, role) for role in (*MEASURES, "promotion")}
    asked = {role: as_tuple(v) for role, v in wanted.items() if v is not None and not declined(v)}
    coded = {name: label_codes(frame[name]) for name in labels}
    for name, (codes, texts) in coded.items():
        present = [text for text in texts if text]
        found = {
            role: [text for value in values for text in names.matches(str(value), present)[:1]]
            for role, values in asked.items()
        }
        if any(len(found[role]) < len(values) for role, values in asked.items()):
            continue
        hinted = defaultdict(list)
        for text in present:
            hint = ("promotion", True) if names.is_promotion(text) else names.measure(text)
            if hint and all(text not in taken for taken in found.values()):
                hinted[hint[0]].append((text, hint[1]))
        if not asked and not _names_quantities(name, hinted, len(present), options):
            continue
        for role, hints in hinted.items():
            if wanted[role] is None and len(hints) == 1 and hints[0][1]:
                found[role] = [hints[0][0]]
        if "sales" not in found:
            raise HistoryError(
                f'The rows hold different quantities: "{name}" has {quoted(present, 6)}. '
                "Name the rows with their flags, such as --sales."
            )
        return name, {
            role: (found[role], np.isin(texts, found[role])[codes])
            for role in wanted
            if role in found
        }
    known = [text for _, texts in coded.values() for text in texts if text]
    for role, values in asked.items():
        for value in values:
            if not names.matches(str(value), known):
                raise HistoryError(
                    f'There is no row "{value}" for --{role}.{suggest(value, known)} Periods run '
                    f"across this table, and its rows are {quoted(known)}."
                )
    if asked:
        raise HistoryError("The rows named by --sales, --orders and the like must share a column.")
    return None, {"sales": ([], np.ones(len(frame), bool))}


def _names_quantities(
    name: str, hinted: dict[str, list[tuple[str, bool]]], count: int, options: Options
) -> bool:
    """Tell a column of "Sales", "Orders" from one of products, such as "Chicken stock"."""
    if names.is_item(name) or any(names.matches(str(n), [name]) for n in as_tuple(options.item)):
        return False
    hints = {role: hinted[role] for role in MEASURES if role in hinted}
    if any(sure for found in hints.values() for _, sure in found):
        return True
    return len(hints) > 1 and 2 * sum(map(len, hints.values())) >= count


def _detect_key(frame: pd.DataFrame, labels: list[str], apart: list[str]) -> list[str]:
    """Take the columns named like a key, then as many more as tell further rows apart."""

    def groups(key: list[str]) -> int:
        return len(frame[key + apart].drop_duplicates()) if key + apart else 1

    usable = [name for name in labels if frame[name].notna().any()]
    key = [n for n in usable if names.is_item(n) and "name" not in names.tokens(n)]
    rest = [n for n in usable if n not in key and (names.is_code(n) or not is_numeric(frame[n]))]
    rest.sort(key=lambda name: (frame[name].isna().any(), not names.is_item(name)))
    for name in rest if key or rest else usable[:1]:
        complete = frame[name].notna().all()
        if not key or (complete and groups([*key, name]) > groups(key)):
            key.append(name)
    if not key and groups([]) < len(frame):
        raise HistoryError(
            "The rows have no names. Add a column of item names, or sum them with --item none."
        )
    return [name for name in labels if name in key]


def _needs_headings(
    frame: pd.DataFrame, headings: pd.Series, key: list[str], labels: list[str]
) -> bool:
    if headings.nunique(dropna=False) < 2:
        return False
    items = frame[key or labels].set_axis(range(len(key or labels)), axis=1)
    return len(items.assign(heading=headings).drop_duplicates()) > len(items.drop_duplicates())
