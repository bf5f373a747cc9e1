"""What `poolnash remedy` prints."""

from rich import box
from rich.table import Column, Table

from poolnash.pipeline.answers import cournot, remedy
from poolnash.pipeline.cli.printing.console import messages, results
from poolnash.pipeline.cli.printing.wide_tables import print_table
from poolnash.pipeline.store.review.reading import Review
from poolnash.pipeline.text.wording import decimal, listed, signed_percent

_MOST_ROWS = 20


def print_remedy(review: Review) -> None:
    for sentence in filter(None, (remedy.effect(review), remedy.conclusion(review), remedy.method(review))):
        results.print(sentence, soft_wrap=True)
    cases = Table("", *_numbers("Mean price", "Over the starts"), "Outcome", box=box.SIMPLE_HEAD)
    for case, outcome in review.outcomes.items():
        price = decimal(remedy.mean_price(review, case))
        cases.add_row(remedy.CASES[case], price, cournot.price_range(outcome), cournot.verdict(outcome))
    print_table(cases)
    if review.candidates:
        _print_curve(review)


def _print_curve(review: Review) -> None:
    sales, title = remedy.curve(review), "The lowest price found for each capacity sold"
    if len(sales) > _MOST_ROWS:
        sales = [s for at, s in enumerate(sales) if all(s.mean_price < e.mean_price for e in sales[:at])]
        title += ", where it is below that of every smaller sale"
    table = Table(*_numbers("Sold (MW)", "Mean price", "Change"), "Units", box=box.SIMPLE_HEAD)
    for sale in sales:
        rise = signed_percent(remedy.change(review, sale.mean_price))
        table.add_row(remedy.megawatts(sale.capacity_mw), decimal(sale.mean_price), rise, listed(sale.units))
    results.print(f"{title}:", soft_wrap=True)
    print_table(table)


def _numbers(*headings: str) -> list[Column]:
    return [Column(heading, justify="right") for heading in headings]


def warn_of_remedy(review: Review) -> None:
    for warning in remedy.warnings(review):
        messages.print(f"Warning: {warning}", soft_wrap=True)
