"""What a plan or a simulation returns."""

from collections.abc import Iterator, Mapping

import polars as pl

from ies_platform.errors import suggest


class Results(Mapping[str, pl.DataFrame]):
    """Polars frames under the names of the warehouse's tables, and the `warnings` that a command would print."""

    def __init__(self, tables: Mapping[str, pl.DataFrame], warnings: list[str]) -> None:
        self._tables, self.warnings = dict(tables), warnings

    def __getitem__(self, table: str) -> pl.DataFrame:
        if table not in self._tables:
            raise KeyError(f"There is no table '{table}'. {suggest(str(table), self._tables)}")
        return self._tables[table]

    def __iter__(self) -> Iterator[str]:
        return iter(self._tables)

    def __len__(self) -> int:
        return len(self._tables)

    def __repr__(self) -> str:
        lines = [f"{name}: {rows.height:,} rows" for name, rows in self.items()]
        return "\n".join([*lines, *(f"warning: {warning}" for warning in self.warnings)])
