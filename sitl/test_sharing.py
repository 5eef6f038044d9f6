"""The daemon beside the pilot's ground station, on the real firmware."""

import hashlib
import time
from pathlib import Path

import pytest
from harness.daemon import Daemon
from harness.firmware import DAEMON_URL, Firmware
from harness.pilot import Pilot
from harness.site import HOLED, PLAIN
from harness.tap import Tap
from harness.waiting import wait_for
from pymavlink.dialects.v20 import ardupilotmega as mav

pytestmark = pytest.mark.firmware

RETURN_WITHOUT_A_GROUND_STATION: dict[str, dict[str, float]] = {
    "ardupilot": {"FS_GCS_ENABLE": 1, "FS_GCS_TIMEOUT": 10},
    "px4": {"NAV_DLL_ACT": 2, "COM_DL_LOSS_T": 10, "COM_FAIL_ACT_T": 0},
}


def test_the_daemon_neither_triggers_nor_masks_the_ground_station_failsafe(
    firmware: Firmware, pilot: Pilot, daemon: Daemon
) -> None:
    firmware.start(RETURN_WITHOUT_A_GROUND_STATION[firmware.autopilot])
    HOLED.write(daemon.inbox)
    daemon.start(DAEMON_URL)
    daemon.wait_for_state("uploaded")
    pilot.take_off()
    daemon.wait_for_state("flying")

    daemon.stop()
    pilot.wait_s(25)
    assert pilot.is_in_mission

    daemon.start(DAEMON_URL)
    wait_for("the daemon to be back", lambda: daemon.status().get("vehicle"))
    assert pilot.is_in_mission
    pilot.sends_heartbeats = False
    pilot.wait_s(15)
    assert pilot.mode == "RTL"


def test_a_pilot_whose_only_link_is_through_the_daemon_can_fly(firmware: Firmware, daemon: Daemon) -> None:
    pilot = Pilot(firmware.autopilot, port=0)
    try:
        firmware.start(RETURN_WITHOUT_A_GROUND_STATION[firmware.autopilot])
        PLAIN.write(daemon.inbox)
        daemon.start(DAEMON_URL, f'link.forward=["udpout:127.0.0.1:{pilot.port}"]')
        daemon.wait_for_state("uploaded")
        pilot.take_off()
        pilot.wait_s(25)
        assert pilot.is_in_mission
        assert pilot.track[-1].above_home_m > 2
    finally:
        pilot.close()


def test_a_mission_that_the_pilot_edits_on_another_port_is_reported_and_left_alone(
    firmware: Firmware, pilot: Pilot, daemon: Daemon
) -> None:
    firmware.start()
    PLAIN.write(daemon.inbox)
    daemon.start(DAEMON_URL)
    daemon.wait_for_state("uploaded")
    pilot.connect()
    theirs = pilot.download()
    edited = next(item for item in theirs[1:] if item.command == mav.MAV_CMD_NAV_WAYPOINT)
    edited.z += 1
    pilot.upload(theirs)

    wait_for("the daemon to notice", lambda: daemon.status()["mission"] is None)
    daemon.assert_stays("it is not green", lambda: not daemon.is_green(), seconds=10)
    assert pilot.download()[edited.seq].z == pytest.approx(edited.z, abs=0.011)


def test_a_fence_that_the_pilot_edits_is_reported_and_put_back_only_when_asked(
    firmware: Firmware, pilot: Pilot, daemon: Daemon
) -> None:
    def corner() -> int:
        return int(pilot.download(mav.MAV_MISSION_TYPE_FENCE)[0].x)

    firmware.start()
    PLAIN.write(daemon.inbox)
    daemon.start(DAEMON_URL)
    daemon.wait_for_state("uploaded")
    pilot.connect()
    theirs = pilot.download(mav.MAV_MISSION_TYPE_FENCE)
    ours = theirs[0].x
    theirs[0].x += 100
    pilot.upload(theirs)

    daemon.wait_for_level("do_not_fly", "fence is not on the aircraft")
    assert "fence is not on the aircraft" in str(daemon.status()["mission"]["warnings"])
    daemon.assert_stays("it is not green", lambda: not daemon.is_green(), seconds=3)
    assert corner() == ours + 100
    daemon.run("upload")
    assert (corner(), daemon.status()["headline"]["level"]) == (ours, "ready")


def test_the_doubts_follow_a_parameter_that_the_pilot_changes_on_another_port(
    firmware: Firmware, pilot: Pilot, daemon: Daemon
) -> None:
    name, enforced = {"ardupilot": ("FENCE_ENABLE", 1), "px4": ("GF_ACTION", 2)}[firmware.autopilot]
    firmware.start()
    PLAIN.write(daemon.inbox)
    daemon.start(DAEMON_URL)
    daemon.wait_for_state("uploaded")
    pilot.connect()

    pilot.set_parameter(name, 0)
    daemon.wait_for_level("do_not_fly", "fence is off")
    assert "fence is off" in str(daemon.status()["mission"]["warnings"])
    pilot.set_parameter(name, enforced)
    daemon.wait_for_level("ready")


def test_an_upload_survives_a_radio_that_loses_a_fifth(firmware: Firmware, daemon: Daemon, tap: Tap) -> None:
    tap.loss = 0.2
    firmware.start(speedup=1)
    HOLED.write(daemon.inbox)
    daemon.start(tap.url)
    daemon.wait_for_state("uploaded", seconds=180)
    assert daemon.status()["mission"]["warnings"] == []


@pytest.mark.parametrize("firmware", ["px4"], indirect=True)
def test_a_mission_that_px4_accepts_and_then_rejects_is_not_uploaded_until_the_cause_is_mended(
    firmware: Firmware, pilot: Pilot, daemon: Daemon
) -> None:
    firmware.start({"GF_MAX_HOR_DIST": 30})
    PLAIN.write(daemon.inbox)
    daemon.start(DAEMON_URL)
    wait_for("the rejection", lambda: "will not fly it" in str(daemon.status()), 120)
    assert daemon.status()["mission"] is None

    pilot.connect()
    pilot.set_parameter("GF_MAX_HOR_DIST", 0.0)
    daemon.wait_for_state("uploaded")


def start_with_key(firmware: Firmware, pilot: Pilot, key: bytes) -> None:
    """The key is set an hour in the past, as on an aircraft that has been switched off since."""
    since_2015 = int((time.time() - 3600 - 1_420_070_400) * 100_000)
    if firmware.autopilot == "px4":
        # PX4 takes a key over USB, which the simulator lacks, or from its memory card.
        (firmware.folder / "mavlink").mkdir()
        (firmware.folder / "mavlink/mavlink-signing-key.bin").write_bytes(
            key + since_2015.to_bytes(8, "little")
        )
        firmware.start({"MAV_SIGN_CFG": 2}, speedup=1)
        return
    firmware.start(speedup=1)
    pilot.connect()
    pilot.link.mav.send(mav.MAVLink_setup_signing_message(1, 1, key, since_2015))
    wait_for("signed frames", lambda: pilot.latest["HEARTBEAT"].get_header().incompat_flags)
    wait_for("a position", lambda: pilot.track and abs(pilot.track[-1].point[0]) < 10)


def test_an_aircraft_that_signs_takes_a_mission_only_with_the_key(
    firmware: Firmware, pilot: Pilot, daemon: Daemon, tmp_path: Path
) -> None:
    passphrase = "winter barley"
    key_file = tmp_path / "key"
    key_file.write_text(f"{passphrase}\n")
    start_with_key(firmware, pilot, hashlib.sha256(passphrase.encode()).digest())
    PLAIN.write(daemon.inbox)

    daemon.start(DAEMON_URL)
    daemon.wait_for_state("ready", "uploading")
    daemon.assert_stays("nothing is uploaded", lambda: daemon.status()["mission"] is None, seconds=10)
    daemon.stop()

    daemon.start(DAEMON_URL, f"link.signing_key_file={key_file}")
    daemon.wait_for_state("uploaded")
    assert passphrase not in daemon.log.read_text()
