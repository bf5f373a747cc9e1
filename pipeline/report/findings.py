"""The top of the report: what was found, in plain sentences."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import xarray as xr

from poolnash.pipeline.answers import cournot
from poolnash.pipeline.answers.outcomes import LOWER_PRICE, OUTCOME, Results
from poolnash.pipeline.text.wording import (
    counted,
    decimal,
    duration,
    listed,
    money,
    percent,
    signed,
    signed_percent,
    span,
    whole,
)
from poolnash.pipeline.trust.beaten import MEANING


@dataclass(frozen=True)
class Tile:
    label: str
    value: str
    note: str


def studied_name(results: Results) -> str:
    """What the figures describe."""
    if results.findings.nearest is not None:
        return "the nearest profile"
    kind = ""
    if len(results.confirmed) < len(results.numbers):
        kind = "confirmed " if results.confirmed else "unconfirmed "
    return f"the {kind}{'equilibrium' if len(results.leading) == 1 else 'equilibria'}"


def change(values: xr.DataArray, base: xr.DataArray) -> str:
    """Against the competitive outcome: in percent, unless that is not positive."""
    reference = base.item()
    return (
        span(values / reference - 1, signed_percent)
        if reference > 0.005
        else span(values - reference, signed)
    )


def comparable(results: Results) -> bool:
    """Whether there is something to compare, and a competitive outcome to compare it with."""
    return len(results.studied) > 0 and bool(results.competitive["welfare"].notnull().all())


def tiles(results: Results) -> list[Tile]:
    if not comparable(results):
        return []
    found, base = results.studied, results.competitive
    cost, base_cost = found.total("consumer_cost"), base.total("consumer_cost")
    profit, base_profit = found["profit"].sum("genco"), base["profit"].sum("genco")
    price, base_price = found["mean_price"], base["mean_price"]
    use, base_use = found.total("total_consumption"), base.total("total_consumption")
    return [
        Tile(
            label, change(values, reference), f"{span(values, style)}{unit}, against {span(reference, style)}"
        )
        for label, values, reference, style, unit in (
            ("Mean price", price, base_price, decimal, " per MWh"),
            ("Energy consumed", use, base_use, whole, " MWh"),
            ("Consumer cost", cost, base_cost, whole, ""),
            ("GENCOs' profit", profit, base_profit, whole, ""),
        )
    ]


def sentences(results: Results) -> Iterator[str]:
    if results.point.cournot is not None:
        yield " ".join([cournot.headline(results.point.cournot), *cournot.warnings(results.point.cournot)])
    yield _existence(results)
    if results.beaten:
        count, among = len(results.beaten), len(results.leading)
        some = "" if among == 1 else f"Beaten equilibria: {count:,} of {among:,}. "
        yield f"{some}{results.first_beaten} {MEANING}"
    if comparable(results):
        yield from _prices(results)
        yield _consumers(results)
        yield _withholding(results)
    if results.competitive["welfare"].notnull().all():
        yield _pivotal(results)


def _existence(results: Results) -> str:
    findings, game = results.findings, results.findings.game
    if not game.players:
        return "The scenario has no strategies, so there is no grid of profiles to compare."
    among = f"among its {counted(findings.status.size, 'profile')}"
    if game.unknown.any():
        among = f"among the {counted(int(game.known.sum()), 'profile')} cleared so far"
    if results.numbers:
        found = f"The grid of strategies has {counted(len(results.numbers), 'pure equilibrium')} {among}"
        if unconfirmed := len(results.numbers) - len(results.confirmed):
            return f"{found}. Unconfirmed, because a deviation has no payoff yet: {unconfirmed:,}."
        return f"{found}: there, no GENCO gains by changing to another listed strategy alone."
    if findings.nearest is None:
        return "No profile has payoffs, so there is no equilibrium to show."
    genco, strategy, gain = findings.best_deviation(findings.nearest)
    return (
        f"The grid of strategies has no pure equilibrium {among}. Its figures are for the profile that "
        f"comes nearest, where {genco} would still gain {money(gain)} by playing {strategy}."
    )


def _prices(results: Results) -> Iterator[str]:
    price, base = results.studied["mean_price"], results.competitive["mean_price"]
    text = (
        f"At {studied_name(results)} the mean price is {span(price, decimal)} per MWh, against "
        f"{span(base, decimal)} when every GENCO offers all it has at cost."
    )
    markup = results.studied["markup"].max(OUTCOME)
    if (markup > 5e-4).any():
        hours = markup["hour"].values[np.isclose(markup, markup.max())]
        when = f"hour{'s' * (len(hours) > 1)} {listed(hours)}"
        text += f" The mark-up on that price reaches {percent(markup.max())} in {when}."
    yield text
    if results.rule_lowers_price:
        yield LOWER_PRICE


def _more_or_less(values: xr.DataArray, unit: str = "") -> str:
    rounded = values.round()
    if not rounded.any():
        return "the same"
    if (rounded >= 0).all() or (rounded <= 0).all():
        return f"{span(abs(values))}{unit} {'more' if (rounded >= 0).all() else 'less'}"
    return f"between {whole(-values.min())}{unit} less and {whole(values.max())}{unit} more"


def _consumers(results: Results) -> str:
    found, base = results.studied, results.competitive
    cost, use = (
        found.total(name) - base.total(name).item() for name in ("consumer_cost", "total_consumption")
    )
    energy = _more_or_less(use, " MWh")
    surplus = found.surpluses["Consumers"] - base.surpluses["Consumers"].item()
    return (
        f"Consumers pay {_more_or_less(cost)} for {energy} energy, which leaves them with "
        f"{_more_or_less(surplus)} surplus. The deadweight loss, which nobody gains, is "
        f"{span(found['deadweight_loss'])}."
    )


def _withholding(results: Results) -> str:
    withheld = results.studied.total("withheld")
    most = withheld.isel(genco=withheld.mean(OUTCOME).argmax("genco"))
    if most.mean() < 0.5:
        return "No GENCO produces less energy than it would under competition."
    genco = most["genco"].item()
    share = most / results.competitive.total("production").sel(genco=genco).item()
    return (
        f"{genco} withholds the most: {span(most)} MWh, or {span(share, percent)} of its competitive output."
    )


def _pivotal(results: Results) -> str:
    found, basis = results.network_pivotal_hours, ""
    if found.isnull().any():
        found = results.competitive["pivotal_hours"]
        basis = " That is by capacity alone, without the network."
    hours = found.to_series().sort_values(ascending=False, kind="stable")
    if not hours.any():
        return f"No GENCO is pivotal: in every hour, its rivals can meet the competitive demand.{basis}"
    pivotal = listed(f"{genco} in {duration(count)}" for genco, count in hours[hours > 0].items())
    market = results.point.scenario.market
    total = market.hours * market.period_h
    return f"Demand at the competitive price cannot be met without {pivotal}, out of {total:,g}.{basis}"
