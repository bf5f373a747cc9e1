"""What every check of the tables needs."""

from collections.abc import Collection
from dataclasses import dataclass

from poolnash.scenarios.files.tables import Row, Table
from poolnash.scenarios.problems import Problems, shown, suggestion
from poolnash.scenarios.sources import Source


@dataclass(frozen=True)
class Inspection:
    source: Source
    hours: int | None  # None if the settings did not give them
    problems: Problems

    def rows(self, table: str) -> list[Row]:
        """Every row, sound or not, so that one bad cell does not make its row's names unknown."""
        found = self.source.tables.get(table)
        return found.rows if found else []

    def sound_rows(self, table: str) -> list[Row]:
        return [row for row in self.rows(table) if row.sound]

    def names(self, table: str, column: str) -> list[str]:
        return list(dict.fromkeys(row[column] for row in self.rows(table) if row[column] is not None))

    def is_absent(self, table: str) -> bool:
        """Left out or with no rows, as against present but unusable."""
        return not self.rows(table) and not self.is_unusable(table)

    def is_unusable(self, table: str) -> bool:
        return table in self.source.tables and self.source.tables[table] is None

    def table(self, name: str) -> Table:
        found = self.source.tables[name]
        assert found is not None
        return found

    def reject(self, table: str, row: Row, column: str, message: str) -> None:
        self.table(table).reject(row, column, message, self.problems)

    def doubt(self, table: str, row: Row, column: str, message: str) -> None:
        self.problems.warn(self.table(table).place(row, column), message)

    def require(self, table: str, why: str) -> None:
        if not self.is_absent(table):
            return
        if table in self.source.tables:
            self.problems.error(self.table(table).source, f"has no rows. {why}")
        else:
            self.problems.error(self.source.place, f"has no {self.source.part.format(table)}. {why}")

    def require_unique(self, table: str, *columns: str) -> None:
        first_row: dict[tuple[object, ...], int] = {}
        for row in self.rows(table):
            key = tuple(row[column] for column in columns)
            if None not in key and (first := first_row.setdefault(key, row.number)) != row.number:
                what = ", ".join(f"{column} {shown(row[column])}" for column in columns)
                self.reject(table, row, columns[-1], f"{what} is also in row {first}. Give each only once.")

    def require_known(self, table: str, column: str, known: Collection[str], home: str) -> None:
        """`known` should be a dict or a set. It is empty when its own table is at fault."""
        strays = (row for row in self.rows(table) if known and row[column] not in known)
        for row in (row for row in strays if row[column] is not None):
            message = f"{shown(row[column])} is not in the table {home}. {self.remedy(row[column], known)}"
            self.reject(table, row, column, message)

    def require_within_horizon(self, table: str) -> None:
        for row in self.rows(table):
            if self.hours and row["hour"] is not None and row["hour"] > self.hours:
                message = f"found {row['hour']}, but hours = {self.hours}. Give 1 to {self.hours}."
                self.reject(table, row, "hour", message)

    def remedy(self, name: str, known: Collection[str]) -> str:
        """A suggestion takes a search of all the names, so the errors that go unlisted get none."""
        return suggestion(name, known) if self.problems.count < 200 else ""
