"""Figures beside their targets, printed as the Markdown tables of docs/developers/benchmarks.md."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Figure:
    value: float
    unit: str = ""
    decimals: int = 0
    # The target, if there is one.
    at_most: float | None = None

    @property
    def is_missed(self) -> bool:
        # Written so that a value that is not a number misses too.
        return self.at_most is not None and not self.value <= self.at_most

    def __str__(self) -> str:
        text = f"{self.value:,.{self.decimals}f} {self.unit}".strip()
        if self.at_most is not None:
            text += f" (target {round(self.at_most, self.decimals):,g})"
        if self.is_missed:
            text += " **MISSED**"
        return text


Cell = Figure | str


@dataclass
class Table:
    headings: list[str]
    rows: list[list[Cell]] = field(default_factory=list)

    def add(self, *cells: Cell) -> None:
        self.rows.append(list(cells))

    def count_misses(self) -> int:
        return sum(isinstance(cell, Figure) and cell.is_missed for row in self.rows for cell in row)

    def __str__(self) -> str:
        lines = ["| " + " | ".join(self.headings) + " |", "|---" * len(self.headings) + "|"]
        for row in self.rows:
            lines.append("| " + " | ".join(map(str, row)) + " |")
        return "\n".join(lines)
