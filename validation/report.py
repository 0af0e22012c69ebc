"""The report that the studies write into: Markdown, with tables, plots and checks."""

from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure


class Report:
    """Collects the studies' findings, and the checks that failed."""

    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self.folder = folder
        self.blocks: list[str] = []
        self.failures: list[str] = []

    def heading(self, title: str) -> None:
        self.blocks.append(f"## {title}")

    def text(self, paragraph: str) -> None:
        self.blocks.append(paragraph)

    def table(self, table: pd.DataFrame, **formats: str) -> None:
        """Add the columns of `table`; `formats` maps a column to a format such as ".1e"."""
        self.blocks.append(markdown(table, **formats))

    def plot(self, name: str, figure: Figure) -> None:
        figure.savefig(self.folder / f"{name}.png", dpi=110, bbox_inches="tight")
        self.blocks.append(f"![{name.replace('_', ' ')}]({name}.png)")

    def check(self, holds: bool, claim: str) -> None:
        """Fail the run unless `claim` holds."""
        if not holds:
            self.failures.append(claim)
            self.blocks.append(f"**FAILED:** {claim}")

    def write(self) -> Path:
        path = self.folder / "README.md"
        path.write_text("\n\n".join(["# Validation report", *self.blocks]) + "\n", encoding="utf-8")
        return path


def markdown(table: pd.DataFrame, **formats: str) -> str:
    """The columns of `table` as a Markdown table."""

    def cell(column: str, value: object) -> str:
        if pd.isna(value):
            return ""
        return format(value, formats.get(column, ".6g")) if isinstance(value, float) else str(value)

    rows = [[cell(column, value) for column, value in row.items()] for row in table.to_dict("records")]
    lines = [list(table.columns), ["---"] * table.shape[1], *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)
