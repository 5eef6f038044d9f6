"""Real fields flown on the firmware, and the dose that the reference judge finds on the ground."""

import json
import subprocess
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pytest
from harness.daemon import Daemon, swathe
from harness.dosing import CURVE, JUDGE, SHARED, LoggingPilot, judge
from harness.firmware import DAEMON_URL, WITHOUT_SPRAYER, Firmware
from harness.measure import report
from harness.pilot import Pilot
from harness.script import install_script
from harness.site import HOLED_SLOPE
from harness.slopes import skip_if_grounded

pytestmark = pytest.mark.firmware

MAX_ASKEW_PCT = 3
MAX_PREDICTION_ERROR_POINTS = 5
# Nothing but the log listens, so the simulators run about as fast as they can. The script has a
# thread of its own, which lags behind a faster one.
SPEEDUP = {"script": 12, "servo": 40, "actuator": 12}
# Seconds from the first spray to the last with a fixed flow, which work time is held against.
SERVO_WORK_S = {"us_004": 267, "at_036": 614}
PX4_WORK_S = {"us_004": 311, "at_036": 739}


@dataclass(frozen=True)
class Pump:
    autopilot: str
    setting: str
    min_on_rate_pct: float
    max_overdose: float
    max_litres_error_pct: float
    max_work_s: dict[str, float]


PUMPS = {
    "script": Pump("ardupilot", "script", 94, 2, 3, {**SERVO_WORK_S}),
    "servo": Pump("ardupilot", "servo", 88, 2.5, 3, {name: 1.1 * s for name, s in SERVO_WORK_S.items()}),
    "px4": Pump("px4", "actuator", 85, 3, 5, {name: 1.1 * s for name, s in PX4_WORK_S.items()}),
}


@dataclass(frozen=True)
class Case:
    field_name: str
    settings: tuple[str, ...] = ()
    parameters: dict[str, dict[str, float]] = field(default_factory=dict)


# 5 m/s from 60°, at every height, which is about half way between along and across the passes.
WIND = {
    "ardupilot": {"SIM_WIND_SPD": 5, "SIM_WIND_DIR": 60, "SIM_WIND_T": 1},
    "px4": {"SIH_WIND_N": -2.5, "SIH_WIND_E": -4.33},
}
CASES = {
    "us_004": Case("us_004"),
    "at_036": Case("at_036"),
    "edge_pass": Case("us_004", ("spray.edge_pass=true",)),
    "rate_8": Case("us_004", ("spray.rate_l_per_ha=8",)),
    "rate_28": Case("us_004", ("spray.rate_l_per_ha=28",)),
    "wind": Case("us_004", parameters=WIND),
}
# The targets that are known to be missed, each with the figure that was measured.
SHORTFALLS: dict[tuple[str, str], dict[str, float]] = {
    ("script", "at_036"): {"work_s": 628},
    ("script", "edge_pass"): {"on_rate_pct": 90.1, "worst_overdose": 2.1},
    ("servo", "edge_pass"): {"on_rate_pct": 87.2},
}


def fly_and_judge(
    firmware: Firmware, folder: Path, pump: Pump, case: Case, *settings: str
) -> dict[str, float]:
    boundary = SHARED / "data" / "fields" / f"{case.field_name}.geojson"
    if not (JUDGE.exists() and boundary.exists()):
        pytest.skip(f"the judge and the fields are not in {SHARED}")
    settings += (f"vehicle.autopilot={pump.autopilot}", f"vehicle.pump={pump.setting}", *case.settings)
    command = [swathe(), "plan", str(boundary), f"--out={folder}", *(f"--set={each}" for each in settings)]
    subprocess.run(command, check=True)
    job = folder / case.field_name
    plan: dict[str, Any] = json.loads((job / "plan.json").read_text())

    firmware.home_lat, firmware.home_lon = plan["home"]["lat"], plan["home"]["lon"]
    parameters = install_script(firmware) if pump.setting == "script" else {}
    parameters |= WITHOUT_SPRAYER if pump.setting == "servo" else {}
    logs = []
    for mission in sorted(job.glob("sortie-*.plan")):
        logs.append(mission.with_suffix(".tlog"))
        pilot = LoggingPilot(pump.autopilot)
        try:
            firmware.start(parameters | case.parameters.get(pump.autopilot, {}), SPEEDUP[pump.setting])
            pilot.fly(mission, logs[-1])
        finally:
            firmware.stop()
            pilot.close()

    flown = judge(
        boundary, logs, pump.autopilot, plan["settings"]["spray"]["rate_l_per_ha"], job / "dose.png"
    )
    sorties = zip(flown["litres_by_flight"], plan["sorties"], strict=True)
    litres_errors = [100 * (litres / sortie["litres"] - 1) for litres, sortie in sorties]
    figures = {name: flown[name] for name in ("on_rate_pct", "worst_overdose", "askew_litres_pct", "work_s")}
    figures["off_target_litres_pct"] = flown["off_target_litres_pct"]
    figures["litres_error_pct"] = max(litres_errors, key=abs)
    figures["predicted_on_rate_pct"] = plan["dose"]["on_rate_pct"]
    figures["predicted_worst_overdose"] = plan["dose"]["worst_overdose"]
    return report(figures)


def is_predicted(figures: dict[str, float]) -> bool:
    return abs(figures["predicted_on_rate_pct"] - figures["on_rate_pct"]) <= MAX_PREDICTION_ERROR_POINTS


@pytest.mark.parametrize("case_name", CASES)
@pytest.mark.parametrize(
    ("firmware", "pump_name"), [(pump.autopilot, name) for name, pump in PUMPS.items()], indirect=["firmware"]
)
def test_the_rate_reaches_the_ground(
    firmware: Firmware, tmp_path: Path, pump_name: str, case_name: str
) -> None:
    pump, case = PUMPS[pump_name], CASES[case_name]
    figures = fly_and_judge(firmware, tmp_path, pump, case, CURVE)
    is_met = {
        "on_rate_pct": figures["on_rate_pct"] >= pump.min_on_rate_pct,
        "worst_overdose": figures["worst_overdose"] <= pump.max_overdose,
        "litres_error_pct": abs(figures["litres_error_pct"]) <= pump.max_litres_error_pct,
        "askew_litres_pct": figures["askew_litres_pct"] <= MAX_ASKEW_PCT,
        "predicted_on_rate_pct": is_predicted(figures),
    }
    # Only the plain cases have a time to be held against.
    if case_name in pump.max_work_s:
        is_met["work_s"] = figures["work_s"] <= pump.max_work_s[case_name]
    missed = {name: figures[name] for name, met in is_met.items() if not met}
    known = SHORTFALLS.get((pump_name, case_name), {})
    assert missed.keys() <= known.keys(), missed
    if missed:
        pytest.xfail(f"short of the target, with {missed}; measured before as {known}")


@pytest.mark.parametrize(
    ("firmware", "pump_name", "fixed_flow"),
    [("ardupilot", "servo", "vehicle.servo_on_us=1500"), ("px4", "px4", "vehicle.actuator_on=0")],
    indirect=["firmware"],
)
def test_a_fixed_flow_releases_what_its_plan_states(
    firmware: Firmware, tmp_path: Path, pump_name: str, fixed_flow: str
) -> None:
    pump = PUMPS[pump_name]
    figures = fly_and_judge(firmware, tmp_path, pump, CASES["at_036"], fixed_flow)
    assert abs(figures["litres_error_pct"]) <= pump.max_litres_error_pct
    assert is_predicted(figures)


@pytest.mark.parametrize(
    ("firmware", "pump"), [("ardupilot", "servo"), ("px4", "auto")], indirect=["firmware"]
)
def test_a_stepped_flow_on_a_slope_is_followed_to_the_end_in_one_go(
    firmware: Firmware, pilot: Pilot, daemon: Daemon, pump: str
) -> None:
    firmware.start(WITHOUT_SPRAYER if pump == "servo" else None)
    HOLED_SLOPE.write(daemon.inbox)
    daemon.start(DAEMON_URL, CURVE, f"vehicle.pump={pump}", "fields.field.bearing_deg=0")
    daemon.wait_for_state("uploaded")
    skip_if_grounded(pilot, daemon)
    assert daemon.status()["mission"]["warnings"] == []
    passes = len(json.loads(daemon.export("plan.json").read_text())["route"])
    pilot.take_off()
    pilot.wait_until_landed()
    daemon.wait_for_state("done")
    assert [is_on for _, is_on in pilot.switches] == [True, False] * passes
