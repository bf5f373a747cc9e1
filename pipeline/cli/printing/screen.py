"""What `poolnash screen` prints."""

from rich import box
from rich.table import Column, Table

from poolnash.pipeline.answers.screen_tables import Document, screen_tables
from poolnash.pipeline.cli.printing.console import results
from poolnash.pipeline.cli.printing.wide_tables import print_table


def print_screen(found: Document) -> None:
    for each in screen_tables(found):
        results.print(f"{each.title}. {each.caption}", soft_wrap=True)
        columns = (
            Column(heading, justify="left" if at in each.text_columns else "right")
            for at, heading in enumerate(each.headings)
        )
        table = Table(*columns, box=box.SIMPLE_HEAD)
        for row in each.rows:
            table.add_row(*row)
        if each.rows:
            print_table(table)
        else:
            results.print()
    for source in dict.fromkeys(flag["source"] for flag in found.get("flags", ()) if flag["source"]):
        results.print(f"Source: {source}.", soft_wrap=True)
    for note in found["notes"]:
        results.print(note, soft_wrap=True)
