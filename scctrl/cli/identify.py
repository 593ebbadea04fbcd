"""`scctrl identify`: the rule that each item's orders follow."""

from typing import Annotated

from scctrl.cli.catalogue import (
    HistoryFile,
    HistoryFlags,
    LeadTime,
    RunFlags,
    present,
    work_through,
)
from scctrl.cli.options import (
    Json,
    Report,
    Settings,
    flag,
    number_or_name,
    parsed_settings,
    with_flag_groups,
)
from scctrl.cli.tune import OrderWeight

_POLICIES = ("apiobpcs", "bowman", "order-up-to")


@with_flag_groups
def identify(
    file: HistoryFile,
    run: RunFlags,
    reading: HistoryFlags,
    lead_time: LeadTime = None,
    policy: Annotated[
        str, flag("--policy", "apiobpcs, bowman or order-up-to.", "KIND")
    ] = "apiobpcs",
    settings: Settings = None,
    on_order: Annotated[
        str | None, flag("--on-order", "The column of goods on order.", "COL")
    ] = None,
    order_weight: OrderWeight = 1.0,
    as_json: Json = False,
    report: Report = None,
) -> None:
    """Find the rule that each item's orders really follow.

    It needs sales, orders and stock. Without --lead-time, that is estimated. It also names a
    review rhythm, a min/max rule, a fixed quantity or a ceiling on orders.
    """
    from scctrl.advice.identify.job import Identification
    from scctrl.base.checks import check_choice
    from scctrl.catalogue.entry_points.identify import identify_job
    from scctrl.io.model_tables import TYPES
    from scctrl.report.identification_page import identification_page

    check_choice("--policy", policy, _POLICIES)
    options, rule = (
        reading.given(),
        (TYPES["policy"][policy], parsed_settings(settings, identify_job)),
    )
    _, job = identify_job(file, number_or_name(lead_time), *rule, order_weight, on_order, options)
    outcome = work_through(job, file, options, run, as_json, report)
    present(identification_page(Identification(outcome)), outcome, run, as_json, report)
