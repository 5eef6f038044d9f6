"""The reference folder: real fields, and judges that were written apart from this project."""

import csv
import importlib
import sys
from pathlib import Path
from typing import Any

from .judge import Judgement
from .runner import Run


class Reference:
    def __init__(self, folder: Path) -> None:
        self.data = folder.resolve() / "data"
        # The folder is not ours to write to.
        sys.dont_write_bytecode = True
        sys.path.insert(0, str(folder / "tools"))
        self.check_mission = importlib.import_module("check_mission")
        self.check_order = importlib.import_module("check_order")

    def compared_fields(self) -> list[Path]:
        """Those for which other planners' figures are known."""
        with (self.data / "peers.tsv").open() as table:
            return [self.data / row["file"] for row in csv.DictReader(table, delimiter="\t")]

    def all_fields(self) -> list[Path]:
        return sorted((self.data / "fields").glob("*.geojson"))

    def farms(self) -> list[Path]:
        return sorted((self.data / "farms").glob("*.csv"))

    def judge(self, run: Run, terrain: Path | None = None) -> Judgement:
        words = [str(run.boundary), *map(str, run.missions), f"--clearance={run.settings.clearance_m}"]
        if terrain:
            words.append(f"--dem={terrain}")
        report = self.check_mission.judge(self.check_mission.arguments(words))
        return Judgement(
            missed_pct=report["missed_pct"],
            off_target_pct=report["off_target_pct"],
            double_pct=report["double_pct"],
            max_spray_m=report["most_spray_m"],
            max_items=report["most_items"],
            faults=report["faults"],
            work_s=report["work_s"],
        )

    def compare_with_lkh(self, run: Run, lkh_runs: int) -> dict[str, Any]:
        return dict(self.check_order.compare(run.boundary, run.plan, runs=lkh_runs))
