"""`swathe sim` must answer the mission protocol as the real firmware was recorded to."""

import subprocess

import pytest
from harness.daemon import Daemon
from harness.firmware import AUTOPILOTS, DAEMON_PORT, Firmware
from harness.pilot import Pilot
from harness.protocol_probe import ProtocolProbe
from harness.site import HOME_LAT, HOME_LON
from harness.tap import IS_RECORDING, RECORDINGS
from harness.waiting import wait_for


def recorded(autopilot: str) -> list[str]:
    return (RECORDINGS / f"{autopilot}-protocol.txt").read_text().splitlines()


@pytest.mark.parametrize("autopilot", AUTOPILOTS)
def test_the_simulator_answers_as_recorded(daemon: Daemon, autopilot: str) -> None:
    probe = ProtocolProbe(autopilot, port=0)
    flags = (
        f"--autopilot={autopilot}",
        f"--url=udpout:127.0.0.1:{probe.port}",
        f"--home={HOME_LAT},{HOME_LON}",
    )
    with subprocess.Popen(daemon.command("sim", *flags), stdin=subprocess.DEVNULL) as sim:
        try:
            assert probe.run() == recorded(autopilot)
        finally:
            sim.terminate()


@pytest.mark.firmware
def test_the_firmware_answers_as_recorded(firmware: Firmware, pilot: Pilot) -> None:
    firmware.start(speedup=2)
    pilot.connect()
    wait_for("the firmware to boot", lambda: pilot.track and pilot.track[-1].time_s > 10)
    notes = ProtocolProbe(firmware.autopilot, DAEMON_PORT).run()
    if IS_RECORDING:
        (RECORDINGS / f"{firmware.autopilot}-protocol.txt").write_text("\n".join([*notes, ""]))
    assert notes == recorded(firmware.autopilot)
