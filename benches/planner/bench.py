"""What every part of the benchmark is given."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from .judge import Judgement
from .reference import Reference
from .runner import Planner, Run

Judge = Callable[[Run], Judgement]


class NoReference(Exception):
    """The part cannot be measured without the reference folder."""


@dataclass(frozen=True)
class Bench:
    planner: Planner
    reference: Reference | None
    lkh_runs: int
    # For a quick look, only this many fields of each set are planned.
    max_fields: int | None

    def require_reference(self) -> Reference:
        if self.reference is None:
            raise NoReference
        return self.reference

    def sample(self, fields: list[Path]) -> list[Path]:
        if self.max_fields is None or self.max_fields >= len(fields):
            return fields
        return [fields[index * len(fields) // self.max_fields] for index in range(self.max_fields)]


def report_faults(run: Run, judgement: Judgement) -> int:
    """Prints each fault, and returns how many there are."""
    for fault in judgement.faults:
        print(f"Fault in {' '.join([run.boundary.name, *run.settings.changes])}: {fault}")
    return len(judgement.faults)
