"""A ground station that tries the edge cases of the mission protocol and notes each answer."""

import math
from typing import Any

from pymavlink import mavutil
from pymavlink.dialects.v20 import ardupilotmega as mav

from .site import HOME_LAT, HOME_LON

HOME_X = round(HOME_LAT * 1e7)
HOME_Y = round(HOME_LON * 1e7)
FENCE = 1
OUR_ID = 250
OTHER_ID = 251
ANSWERS = ("MISSION_REQUEST", "MISSION_REQUEST_INT", "MISSION_ACK", "MISSION_COUNT", "MISSION_ITEM_INT")
# Checksums and flags that differ from run to run, or that swathe does not read.
IGNORED_FIELDS = ("mavpackettype", "target_component", "opaque_id", "current")

# Command, frame, four parameters, x, y and z.
Row = tuple[int, int, float, float, float, float, int, int, float]


def mission(autopilot: str, height: float) -> list[Row]:
    nan = math.nan
    flown: list[Row] = [
        (22, 3, 0, 0, 0, nan, HOME_X, HOME_Y, height),
        (16, 6, 1.5, 0.5, 0, -90, HOME_X + 1234, HOME_Y - 4321, height + 0.339),
        (178, 2, 1, 4.5, -1, 0, 0, 0, 0),
    ]
    land: Row = (21, 3, 0, 0, 0, 0, HOME_X, HOME_Y, 0)
    if autopilot == "px4":
        return [*flown, (187, 2, 1, nan, nan, nan, -1, -1, 0), land]
    pumps: list[Row] = [
        (216, 0, 1, 0, 0, 0, 0, 0, 0),
        (183, 2, 9, 1900, 0, 0, 0, 0, 0),
        (181, 0, 0, 1, 0, 0, 0, 0, 0),
    ]
    return [
        (16, 0, 0, 0, 0, 0, HOME_X, HOME_Y, 0),
        *flown,
        *pumps,
        (16, 10, 0, 0, 0, 0, HOME_X + 9, HOME_Y, 3),
        land,
    ]


class ProtocolProbe:
    def __init__(self, autopilot: str, port: int) -> None:
        self.autopilot = autopilot
        self.link = mavutil.mavlink_connection(
            f"udpin:127.0.0.1:{port}", source_system=OUR_ID, source_component=190
        )
        # With a port of 0, the system has chosen one.
        self.port = self.link.port.getsockname()[1]
        self.notes: list[str] = []
        self.last_request = ""

    def run(self) -> list[str]:
        """Each question on a line, with its answers indented below."""
        try:
            assert self.link.wait_heartbeat(timeout=60)
            while not self.has_caught_up():
                pass
            old = mission(self.autopilot, 5)
            new = mission(self.autopilot, 7)
            self.stray_messages(old)
            self.fence()
            self.refusal(old)
            self.interruption(new)
            return self.notes
        finally:
            self.link.close()

    def stray_messages(self, rows: list[Row]) -> None:
        self.count(65535)
        self.count(len(rows))
        self.item(rows, 0)
        self.item(rows, 0)
        self.item(rows, 2)
        self.count(3, sender=OTHER_ID)
        self.ask("list", mav.MAVLink_mission_request_list_message(1, 1))
        # What ArduPilot makes of this depends on its release.
        if self.autopilot == "px4":
            self.ask("clear", mav.MAVLink_mission_clear_all_message(1, 1))
        for seq in [*range(1, len(rows)), len(rows) - 1, 1]:
            self.item(rows, seq)
        self.download([*range(len(rows)), len(rows) - 1])
        self.download([0, 2, 1])

    def fence(self) -> None:
        corners = [(-1, -1), (-1, 1), (1, 1), (1, -1)]
        rows: list[Row] = [
            (5001, 0, 4, 0, 0, 0, HOME_X + 9000 * north, HOME_Y + 9000 * east, 0) for north, east in corners
        ]
        self.count(len(rows), FENCE)
        for seq in range(len(rows)):
            self.item(rows, seq, FENCE)
        self.download([0, 1, 2, 3], FENCE)

    def refusal(self, rows: list[Row]) -> None:
        bad: Row = (216, 2, math.nan, 0, 0, 0, 0, 0, 0)
        self.count(len(rows))
        for seq in range(3):
            self.item([rows[0], bad, *rows[2:]], seq)

    def interruption(self, rows: list[Row]) -> None:
        self.count(len(rows) - 1)
        for seq in range(2):
            self.item(rows, seq)
        self.count(len(rows) - 1)
        self.ask("cancel", mav.MAVLink_mission_ack_message(1, 1, mav.MAV_MISSION_OPERATION_CANCELLED))
        self.item(rows, 0)
        self.item([(216, 2, math.nan, 0, 0, 0, 0, 0, 0)] * 2, 1)
        self.download([0, 1, 2])
        self.count(0)
        self.download([])

    def count(self, count: int, kind: int = 0, sender: int = OUR_ID) -> None:
        if sender == OUR_ID:
            self.last_request = ""
        self.ask(f"count {count} from {sender}", mav.MAVLink_mission_count_message(1, 1, count, kind), sender)

    def item(self, rows: list[Row], seq: int, kind: int = 0) -> None:
        command, frame, *values = rows[seq]
        message = mav.MAVLink_mission_item_int_message(1, 1, seq, frame, command, seq == 0, 1, *values, kind)
        self.ask(f"item {seq}: {rows[seq]}", message)

    def download(self, order: list[int], kind: int = 0) -> None:
        self.ask("list", mav.MAVLink_mission_request_list_message(1, 1, kind))
        for seq in order:
            self.ask(f"request {seq}", mav.MAVLink_mission_request_int_message(1, 1, seq, kind))
        self.ask("done", mav.MAVLink_mission_ack_message(1, 1, mav.MAV_MISSION_ACCEPTED, kind))

    def ask(self, question: str, message: Any, sender: int = OUR_ID) -> None:
        self.notes.append(question)
        self.link.mav.srcSystem = sender
        self.link.mav.send(message)
        self.link.mav.srcSystem = OUR_ID
        assert self.has_caught_up()

    def has_caught_up(self) -> bool:
        """Notes answers up to that of a parameter request, which the aircraft deals with in turn."""
        self.link.mav.param_request_read_send(
            1, 1, b"GF_ACTION" if self.autopilot == "px4" else b"FENCE_TYPE", -1
        )
        while message := self.link.recv_match(type=[*ANSWERS, "PARAM_VALUE"], blocking=True, timeout=3):
            if message.get_type() != "PARAM_VALUE":
                self.note(message)
            elif message.param_id in ("GF_ACTION", "FENCE_TYPE"):
                return True
        return False

    def note(self, message: Any) -> None:
        fields = {name: value for name, value in message.to_dict().items() if name not in IGNORED_FIELDS}
        if self.autopilot == "ardupilot" and (fields.get("command"), fields.get("seq")) == (16, 0):
            fields |= dict.fromkeys("xyz", "home")
        values = (
            f"{name}={round(value, 3) if isinstance(value, float) else value}"
            for name, value in fields.items()
        )
        line = f"    {message.get_type()} {' '.join(values)}"
        if "REQUEST" in line:
            # How often a request is repeated depends on timing alone.
            if line == self.last_request:
                return
            self.last_request = line
        self.notes.append(line)
