"""The sheets that a workbook gains for a study of many days."""

import pandas as pd

from poolnash.pipeline.answers.day_totals import all_day_totals
from poolnash.pipeline.store.reading import Study
from poolnash.scenarios.days import DAY

_FIGURES = ("mean_price", "consumption", "consumer_cost", "deadweight_loss")


def day_sheets(study: Study) -> dict[str, pd.DataFrame]:
    days, rows = study.days, []
    assert days
    for where, totals in all_day_totals(study):
        for case in (case for own in totals.cases().values() for case in own["case"].values.tolist()):
            own = totals.total.sel(case=case)
            profits = {f"profit {g}": own["profit"].sel(genco=g).item() for g in own["genco"].values}
            rows.append({**where, "case": case, **profits, **{name: own[name].item() for name in _FIGURES}})
    lengths = pd.DataFrame({DAY: days.labels, "hours": days.hours, "weight": days.weights})
    return {"Days": lengths, "All days": pd.DataFrame(rows)}
