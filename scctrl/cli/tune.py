"""`scctrl tune`: a tested setting for each item."""

from typing import Annotated

from scctrl.cli.catalogue import (
    HistoryFile,
    HistoryFlags,
    LeadTime,
    RunFlags,
    present,
    work_through,
)
from scctrl.cli.options import Json, Report, flag, number_or_name, with_flag_groups

OrderWeight = Annotated[
    float, flag("--order-weight", "How much steady orders count against steady stock.", "W")
]
ServiceLevel = Annotated[
    float, flag("--service-level", "The share of periods without a stock-out.", "SHARE")
]


@with_flag_groups
def tune(
    file: HistoryFile,
    run: RunFlags,
    reading: HistoryFlags,
    lead_time: LeadTime = None,
    order_weight: OrderWeight = 1.0,
    service_level: ServiceLevel = 0.95,
    as_json: Json = False,
    report: Report = None,
) -> None:
    """Recommend a policy and a safety stock for each item.

    The advice is backtested on each item's latest periods. Columns are detected; flags override.
    """
    from scctrl.advice.recommend.job import Recommendation, RecommendJob
    from scctrl.catalogue.entry_points.recommend import resolve_lead_time
    from scctrl.report.recommendation_page import recommendation_page

    options = reading.given()
    _, common = resolve_lead_time(file, number_or_name(lead_time), options)
    job = RecommendJob(common, order_weight, service_level)
    outcome = work_through(job, file, options, run, as_json, report)
    present(recommendation_page(Recommendation(outcome)), outcome, run, as_json, report)
