"""swathe.lua on ArduCopter, judged by the firmware's own pump output. Each cut-off is made with no daemon."""

import json
import statistics

import pytest
from harness.crew import SPEEDUP, Crew
from harness.daemon import Daemon
from harness.firmware import WITHOUT_SPRAYER
from harness.measure import Flight, report
from harness.pilot import RELAY_PIN, Pilot
from harness.script import install_script
from harness.waiting import wait_for
from pymavlink.dialects.v20 import ardupilotmega as mav

pytestmark = [pytest.mark.firmware, pytest.mark.parametrize("firmware", ["ardupilot"], indirect=True)]

# 15 L/ha over 5 m at 5 m/s is 2.25 L/min, which this pump gives at 1700 µs.
CURVE = "vehicle.flow_curve=[[1000, 0], [1400, 1.8], [2000, 2.7]]"
CRUISING_US = 1700
PASS_M = 60.0
MAX_CUT_OFF_S = 1.0
# From where the aircraft has slowed to half a metre a second.
MAX_PAUSE_S = 2.5
SPRAYER_OPTION = 15
LOW = 0
HIGH = 2
WIRING: dict[str, dict[str, float]] = {
    "servo": WITHOUT_SPRAYER,
    # Each under its names before and after ArduPilot changed them.
    "relay": {"RELAY_PIN": RELAY_PIN, "RELAY1_PIN": RELAY_PIN, "RELAY1_FUNCTION": 1},
}


def get_ready(crew: Crew, pump: str = "auto", has_curve: bool = True, is_faulty: bool = False) -> None:
    crew.pilot.has_relay_pump = pump == "relay"
    crew.power_on(install_script(crew.firmware, is_faulty) | WIRING.get(pump, {}), pump=pump)
    crew.upload(*([CURVE] if has_curve else []), pump=pump)
    crew.daemon.wait_for_level("ready")


def kill(daemon: Daemon) -> None:
    assert daemon.process
    daemon.process.kill()
    daemon.stop()


def signal_us(pilot: Pilot) -> int:
    return int(pilot.latest["SERVO_OUTPUT_RAW"].servo9_raw)


def switch_sprayer(pilot: Pilot, position: int) -> None:
    pilot.command(mav.MAV_CMD_DO_AUX_FUNCTION, SPRAYER_OPTION, position)


def test_auto_flies_the_script_at_the_curves_signal(crew: Crew, pilot: Pilot, daemon: Daemon) -> None:
    get_ready(crew)
    assert json.loads(daemon.export("plan.json").read_text())["settings"]["vehicle"]["pump"] == "script"
    crew.take_off()
    crew.spray_for(5)
    signals = []
    for _ in range(10):
        pilot.wait_s(0.2)
        signals.append(signal_us(pilot))
    report({"cruising_us": statistics.mean(signals)})
    assert statistics.mean(signals) == pytest.approx(CRUISING_US, abs=25)

    flight = crew.wait_for_landing()
    assert [line.length for line in flight.lines] == pytest.approx([PASS_M, PASS_M], abs=1.5)
    assert not any("cut off" in text for text in pilot.texts)
    crew.assert_recorded(flight)
    daemon.wait_for_state("done")


@pytest.mark.parametrize(
    ("pump", "has_curve"),
    [("auto", True), ("sprayer", False), ("servo", False), ("servo", True), ("relay", False)],
)
def test_a_pause_and_a_return_each_stop_the_pump(
    crew: Crew, pilot: Pilot, daemon: Daemon, pump: str, has_curve: bool
) -> None:
    get_ready(crew, pump, has_curve)
    kill(daemon)
    crew.take_off()
    crew.set_speedup(2)
    crew.spray_for(3)
    pilot.command(mav.MAV_CMD_DO_PAUSE_CONTINUE, 0)
    wait_for("the standstill", lambda: pilot.track[-1].speed_mps < 0.5)
    crew.assert_pump_stops(pilot.now_s, MAX_PAUSE_S)
    pilot.wait_s(MAX_PAUSE_S)
    paused_east_m = pilot.track[-1].point[0]

    pilot.command(mav.MAV_CMD_DO_PAUSE_CONTINUE, 1)
    crew.spray_for(4)
    assert abs(pilot.track[-1].point[0] - paused_east_m) > 4, "the rest of the paused pass was sprayed"
    since_s = pilot.now_s
    pilot.return_home()
    crew.assert_pump_stops(since_s, MAX_CUT_OFF_S)
    switches = len(pilot.switches)
    pilot.wait_s(10)
    assert len(pilot.switches) == switches


def test_the_pump_stops_when_the_script_dies_and_the_next_sortie_is_a_doubt(
    crew: Crew, pilot: Pilot, daemon: Daemon
) -> None:
    get_ready(crew, is_faulty=True)
    crew.take_off()
    crew.spray_for(4)
    since_s = pilot.now_s
    pilot.set_parameter("SCR_USER1", 1)
    crew.assert_pump_stops(since_s, MAX_CUT_OFF_S)
    flight = crew.wait_for_landing()
    assert len(flight.lines) == 1
    crew.assert_recorded(flight)
    daemon.wait_for_level("do_not_fly", "swathe.lua is not running")


def test_the_stop_command_leaves_the_rest_of_the_pass_for_the_next_sortie(
    crew: Crew, pilot: Pilot, daemon: Daemon
) -> None:
    get_ready(crew)
    crew.take_off()
    crew.spray_for(4)
    since_s = pilot.now_s
    switch_sprayer(pilot, LOW)
    crew.assert_pump_stops(since_s, MAX_CUT_OFF_S)
    first = crew.wait_for_landing()
    assert len(first.lines) == 2 and first.lines[1].length == pytest.approx(PASS_M, abs=1.5)
    crew.assert_next_sortie_finishes_field(first)


def test_a_ground_test_and_spraying_by_hand_are_not_stopped(crew: Crew, pilot: Pilot, daemon: Daemon) -> None:
    get_ready(crew)
    pilot.command(mav.MAV_CMD_DO_SET_SERVO, 9, 1600)
    daemon.wait_for_level("do_not_fly", "The pump is running")
    pilot.wait_s(3 * SPEEDUP)
    assert signal_us(pilot) == 1600
    pilot.command(mav.MAV_CMD_DO_SET_SERVO, 9, 1000)
    daemon.wait_for_level("ready")
    switch_sprayer(pilot, HIGH)
    crew.spray_for(3 * SPEEDUP)
    switch_sprayer(pilot, LOW)
    daemon.wait_for_level("ready")

    crew.take_off()
    crew.spray_for(4)
    crew.hold()
    pilot.wait_s(3)
    pilot.go_to((25, 70), 3)
    pilot.wait_s(2)
    switch_sprayer(pilot, HIGH)
    crew.spray_for(2)
    assert daemon.status()["vehicle"]["pump"] == "by_hand"

    kill(daemon)
    since_s = pilot.now_s
    pilot.return_home()
    crew.assert_pump_stops(since_s, MAX_CUT_OFF_S)
    assert len(Flight(pilot).lines) == 2
