"""Where a history really ends, if a few rows are dated long after all the others."""

from collections.abc import Mapping

import numpy as np

from scctrl.advice.plan import tuning


def end_without_strays(rows: Mapping[int, int]) -> int | None:
    """The last position before such rows; None if there are none. `rows` are by position."""
    prior, positions = tuning.STRAYS, np.array(sorted(rows))
    counts = np.array([rows[each] for each in positions])
    gaps, rows_after = np.diff(positions), counts.sum() - np.cumsum(counts)
    for place in np.flatnonzero(rows_after[:-1] <= prior.share * counts.max(initial=0)):
        before = slice(max(place - prior.periods, 0), place + 1)
        are_few = rows_after[place] <= prior.share * np.median(counts[before])
        earlier_gaps = np.diff(positions[before])
        if are_few and len(earlier_gaps) and gaps[place] > earlier_gaps.max():
            return int(positions[place])
    return None
