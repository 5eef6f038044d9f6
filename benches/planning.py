"""Measures the planner, prints the tables of benchmarks.md, and fails if a target is missed."""

import argparse
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from planner.bench import Bench, NoReference
from planner.reference import Reference
from planner.runner import Planner, PlanningFailed
from planner.tables import Table

from planner import coverage, order, size, sorties, speed

# Each part's docstring is the title of its table.
PARTS: dict[str, Callable[[Bench], Table]] = {
    "generated_fields": coverage.generated_fields,
    "real_fields": coverage.real_fields,
    "safety": coverage.safety,
    "paper_order": order.paper_order,
    "lkh_order": order.lkh_order,
    "sorties": sorties.sorties,
    "replanning": sorties.replanning,
    "size": size.size,
    "real_field_speed": speed.real_field_speed,
    "hard_field_speed": speed.hard_field_speed,
}


def run_parts(bench: Bench, names: list[str]) -> bool:
    """Returns whether every part that could be measured met its targets."""
    misses = 0
    failed = []
    not_measured = []
    for name in names:
        print(f"\n## {PARTS[name].__doc__} ({name})\n", flush=True)
        try:
            table = PARTS[name](bench)
        except NoReference:
            print("NOT MEASURED: this needs the reference folder.")
            not_measured.append(name)
        except PlanningFailed as error:
            print(f"FAILED: {error}")
            failed.append(name)
        else:
            print(table)
            misses += table.count_misses()

    print(f"\nTargets missed: {misses}")
    if failed:
        print(f"Failed: {', '.join(failed)}")
    if not_measured:
        print(f"Not measured, for want of the reference folder: {', '.join(not_measured)}")
    if bench.max_fields is not None:
        print(f"Only {bench.max_fields} of each set of fields were planned, and the targets are for all.")
    return misses == 0 and not failed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--swathe", type=Path, required=True, help="the release binary")
    parser.add_argument("--shared", type=Path, help="the reference folder")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS), help="the parts to run")
    parser.add_argument("--fields", type=int, help="plan only this many fields of each set")
    parser.add_argument("--lkh-runs", type=int, default=10, help="runs of LKH-3, of which the best counts")
    arguments = parser.parse_args()
    if arguments.shared and not (arguments.shared / "tools").is_dir():
        parser.error(f"{arguments.shared} is not the reference folder")
    if arguments.fields is not None and arguments.fields < 1:
        parser.error("--fields must be at least 1")

    reference = Reference(arguments.shared) if arguments.shared else None
    with tempfile.TemporaryDirectory() as scratch:
        planner = Planner(arguments.swathe.resolve(), Path(scratch))
        bench = Bench(planner, reference, arguments.lkh_runs, arguments.fields)
        return 0 if run_parts(bench, arguments.only) else 1


if __name__ == "__main__":
    sys.exit(main())
