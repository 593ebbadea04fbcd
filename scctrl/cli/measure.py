"""`scctrl measure`: the bullwhip that a history shows."""

from typing import Annotated

from scctrl.cli.catalogue import HistoryFile, HistoryFlags, RunFlags, present, work_through
from scctrl.cli.options import Json, Report, flag, with_flag_groups


@with_flag_groups
def measure(
    file: HistoryFile,
    run: RunFlags,
    reading: HistoryFlags,
    confidence: Annotated[float, flag("--confidence", "Of the intervals.", "SHARE")] = 0.9,
    as_json: Json = False,
    report: Report = None,
) -> None:
    """Measure how much each item's orders amplify its sales.

    The file needs orders, or inventory to derive them from. Columns are detected; flags override.
    """
    from scctrl.measurement.job import MeasureJob, Measurement
    from scctrl.report.measurement_page import measurement_page

    outcome = work_through(MeasureJob(confidence), file, reading.given(), run, as_json, report)
    present(measurement_page(Measurement(outcome)), outcome, run, as_json, report)
