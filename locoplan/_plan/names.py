"""What people call a terminal. The tables know it by its id."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

# The columns that hold a terminal's id, each with the one that has its name in the workbook.
TERMINAL_COLUMNS = {"terminal_id": "terminal_name"} | {
    f"{end}_terminal": f"{end}_name" for end in ("from", "to", "other")
}


@dataclass(frozen=True)
class TerminalNames:
    """The name of each terminal that has one other than its id."""

    by_id: dict[str, str]

    @staticmethod
    def of(stations: pd.DataFrame) -> "TerminalNames":
        """From the table `terminals`. A terminal is named as the station that has its id, or else as its first."""
        has_a_name = stations["name"].fillna("") != ""
        has_the_id = stations["station_id"] == stations["terminal_id"]
        is_its_own = stations["terminal_id"].isin(stations["terminal_id"][has_the_id])
        naming = stations[has_a_name & (has_the_id | ~is_its_own)].drop_duplicates("terminal_id")
        pairs = zip(naming["terminal_id"], naming["name"], strict=True)
        return TerminalNames({terminal: name for terminal, name in pairs if name.casefold() != terminal.casefold()})

    def label(self, terminal: str) -> str:
        """As in "Portland (PDX)". The id can be searched for, and tells two places of one name apart."""
        return f"{self.by_id[terminal]} ({terminal})" if terminal in self.by_id else terminal

    def brief(self, terminal: str) -> str:
        """The name alone, unless another terminal has it too."""
        name = self.by_id.get(terminal, terminal)
        return name if self._uses[name] == 1 else self.label(terminal)

    def labelled(self, table: pd.DataFrame) -> pd.DataFrame:
        """The table with labels in place of its terminals' ids."""
        return table.assign(**{column: table[column].map(self.label) for column in TERMINAL_COLUMNS if column in table})

    @cached_property
    def _uses(self) -> Counter[str]:
        return Counter(self.by_id.values())
