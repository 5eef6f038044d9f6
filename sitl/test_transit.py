"""Transits at twice the spray speed, and the passes that follow them."""

from pathlib import Path

import pytest
from harness.crew import HEIGHT_M, SETTINGS
from harness.daemon import Daemon
from harness.dosing import CURVE
from harness.firmware import DAEMON_URL, WITHOUT_SPRAYER, Firmware
from harness.items import read_plan
from harness.measure import Flight, Sortie, report
from harness.pilot import Pilot
from harness.script import install_script
from harness.site import DISTANT
from harness.waiting import wait_for
from pymavlink.dialects.v20 import ardupilotmega as mav
from shapely import Polygon

pytestmark = pytest.mark.firmware

SPRAY_MPS = 5.0
TRANSIT_MPS = 10.0
CLEARANCE_M = 3.0
FAST = f"vehicle.transit_speed_mps={TRANSIT_MPS}"
# Both firmwares overshoot a speed that they are set by a few per cent.
MAX_SPRAYING_MPS = 1.1 * SPRAY_MPS
PUMPS = {
    "sprayer": ("vehicle.pump=sprayer",),
    "script": ("vehicle.pump=script", CURVE),
    "servo": ("vehicle.pump=servo",),
    "stepped servo": ("vehicle.pump=servo", CURVE),
    "actuator": ("vehicle.pump=actuator",),
    "stepped actuator": ("vehicle.pump=actuator", CURVE),
}


def take_off(firmware: Firmware, pilot: Pilot, daemon: Daemon, pump: str, *settings: str) -> Sortie:
    parameters: dict[str, float] = {}
    if firmware.autopilot == "px4":
        parameters = {"MPC_XY_CRUISE": TRANSIT_MPS}
    elif pump == "script":
        parameters = install_script(firmware)
    elif pump != "sprayer":
        parameters = WITHOUT_SPRAYER
    firmware.start(parameters)
    DISTANT.write(daemon.inbox)
    daemon.start(DAEMON_URL, *SETTINGS, *PUMPS[pump], *settings)
    daemon.wait_for_state("uploaded")
    daemon.wait_for_level("ready")
    assert daemon.status()["mission"]["warnings"] == []
    sortie = Sortie.uploaded(daemon)
    pilot.take_off()
    return sortie


def is_told_of_overspeed(daemon: Daemon) -> bool:
    return any("too little spray" in notice for notice in daemon.status()["notices"])


def fly(firmware: Firmware, folder: Path, pump: str, *settings: str) -> dict[str, float]:
    folder.mkdir()
    pilot = Pilot(firmware.autopilot)
    daemon = Daemon(folder)
    try:
        sortie = take_off(firmware, pilot, daemon, pump, *settings)
        pilot.wait_until_landed()
        daemon.wait_for_state("done")
        assert not is_told_of_overspeed(daemon)
    finally:
        daemon.stop()
        firmware.stop()
        pilot.close()
    flight = Flight(pilot)
    figures = flight.figures(sortie, DISTANT, HEIGHT_M)
    del figures["hole_clearance_m"]
    figures["obstacle_clearance_m"] = flight.path.distance(Polygon(DISTANT.obstacle))
    figures["top_speed_mps"] = max(sample.speed_mps for sample in flight.track)
    figures["top_spraying_mps"] = max(sample.speed_mps for sample in flight.wet)
    figures["pump_s"] = sum(end - start for start, end in flight.runs)
    return report(figures)


@pytest.mark.parametrize(
    ("firmware", "pump"),
    [
        ("ardupilot", "sprayer"),
        ("ardupilot", "script"),
        ("ardupilot", "stepped servo"),
        ("px4", "actuator"),
        ("px4", "stepped actuator"),
    ],
    indirect=["firmware"],
)
def test_a_fast_transit_saves_the_planned_time_and_leaves_the_passes_as_they_were(
    firmware: Firmware, tmp_path: Path, pump: str
) -> None:
    fast = fly(firmware, tmp_path / "fast", pump, FAST)
    slow = fly(firmware, tmp_path / "slow", pump)
    assert fast["top_speed_mps"] == pytest.approx(TRANSIT_MPS, rel=0.1)
    assert fast["top_spraying_mps"] <= MAX_SPRAYING_MPS
    assert fast["obstacle_clearance_m"] >= CLEARANCE_M
    assert fast["time_ratio"] == pytest.approx(1, rel=0.05)
    # The same pump items, over the same ground, for the same time, give the same dose.
    assert fast["pump_s"] == pytest.approx(slow["pump_s"], rel=0.02)
    for name in ("on_earliest_m", "on_latest_m", "off_earliest_m", "off_latest_m"):
        assert fast[name] == pytest.approx(slow[name], abs=0.5)


def wait_for_transit_speed(pilot: Pilot) -> None:
    wait_for("the transit speed", lambda: pilot.track and pilot.track[-1].speed_mps > 0.9 * TRANSIT_MPS, 120)


def fixed_pump(firmware: Firmware) -> str:
    return "actuator" if firmware.autopilot == "px4" else "servo"


def test_a_takeover_in_transit_leaves_the_spray_speed_and_a_pass_that_is_sped_up_is_reported(
    firmware: Firmware, pilot: Pilot, daemon: Daemon
) -> None:
    take_off(firmware, pilot, daemon, fixed_pump(firmware), FAST)
    wait_for_transit_speed(pilot)
    pilot.select("hold")
    pilot.wait_s(5)
    pilot.select("mission")
    wait_for("the second pass", lambda: len(pilot.switches) >= 3, 300)
    assert max(sample.speed_mps for sample in Flight(pilot).wet) <= MAX_SPRAYING_MPS
    assert not is_told_of_overspeed(daemon)

    pilot.wait_s(2)
    pilot.command(mav.MAV_CMD_DO_CHANGE_SPEED, 1, TRANSIT_MPS, -1)
    wait_for("the notice", lambda: is_told_of_overspeed(daemon))


def test_a_jump_from_a_transit_to_the_pump_item_brings_the_spray_speed_with_it(
    firmware: Firmware, pilot: Pilot, daemon: Daemon
) -> None:
    take_off(firmware, pilot, daemon, fixed_pump(firmware), FAST)
    items = read_plan(daemon.export("sortie-01.plan"))
    pump_commands = (mav.MAV_CMD_DO_SET_SERVO, mav.MAV_CMD_DO_SET_ACTUATOR)
    _, pump_on, *_ = (seq for seq, item in enumerate(items) if item.command in pump_commands)
    # The file leaves out ArduPilot's item for home.
    pump_on += firmware.autopilot == "ardupilot"
    wait_for("the far side of the hedge", lambda: pilot.track and pilot.track[-1].point[1] > 170, 120)
    assert pilot.track[-1].speed_mps > MAX_SPRAYING_MPS

    pilot.link.mav.mission_set_current_send(1, 1, pump_on)
    pilot.wait_s(10)
    assert pilot.switches, "the jump did not start the pump"
    assert pilot.track[-1].speed_mps <= MAX_SPRAYING_MPS
    assert not pilot.is_spraying
