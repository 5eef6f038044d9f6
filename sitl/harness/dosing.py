"""Flies a job's exported sorties, and has the reference judge say what they put on the ground."""

import json
import os
import struct
import subprocess
import sys
import time
from itertools import pairwise
from pathlib import Path
from typing import Any

from pymavlink.dialects.v20 import ardupilotmega as mav

from .items import Item, read_plan
from .pilot import Pilot
from .waiting import wait_for

SHARED = Path(os.environ.get("SHARED", Path(__file__).parents[3] / "shared")).resolve()
JUDGE = SHARED / "tools" / "check_flight.py"
FULL_FLOW_L_PER_MIN = 4.5
CURVE = f"vehicle.flow_curve=[[1000, 0.0], [2000, {FULL_FLOW_L_PER_MIN}]]"
PUMP_CHANNEL = {"ardupilot": 9, "px4": 5}
UPLOAD_TRIES = 5
MAX_LOG_GAP_S = 1
LOGGED = ("HEARTBEAT", "GLOBAL_POSITION_INT", "SERVO_OUTPUT_RAW")


class LoggingPilot(Pilot):
    """Loads mission files itself, quickly enough for a simulator that runs far ahead of the clock."""

    def __init__(self, autopilot: str) -> None:
        self.items: list[Item] = []
        self.packets: list[bytes] = []
        super().__init__(autopilot)

    def hear(self, message: Any) -> None:
        # ArduPilot says so of an item that it asked for twice, and goes on with the upload.
        if message.get_type() == "MISSION_ACK" and message.type == mav.MAV_MISSION_INVALID_SEQUENCE:
            return
        super().hear(message)
        if message.get_type() in LOGGED:
            self.packets.append(struct.pack(">Q", time.time_ns() // 1000) + message.get_msgbuf())
        if message.get_type() in ("MISSION_REQUEST", "MISSION_REQUEST_INT") and message.seq < len(self.items):
            item, is_first = self.items[message.seq], message.seq == 0
            self.link.mav.mission_item_int_send(
                1, 1, message.seq, item.frame, item.command, is_first, 1, *item.params, item.x, item.y, item.z
            )

    def load(self, items: list[Item]) -> None:
        # ArduPilot keeps the first place for home, whatever is sent for it.
        self.items = items[:1] + items if self.autopilot == "ardupilot" else items
        for _ in range(UPLOAD_TRIES):
            self.latest.pop("MISSION_ACK", None)
            self.link.mav.mission_count_send(1, 1, len(self.items))
            answer = wait_for("the upload's end", lambda: self.latest.get("MISSION_ACK"))
            if answer.type == mav.MAV_MISSION_ACCEPTED:
                return
        raise AssertionError(f"the mission was refused: {answer}")

    def fly(self, mission: Path, log: Path) -> None:
        self.connect()
        wait_for("a position", lambda: self.track and self.latest["GLOBAL_POSITION_INT"].lat)
        self.load(read_plan(mission))
        self.packets = []
        self.take_off()
        self.wait_until_landed()
        gap_s = max(later.time_s - fix.time_s for fix, later in pairwise(self.track))
        assert gap_s <= MAX_LOG_GAP_S, f"the machine is too busy: {gap_s:.1f} s of the flight went unlogged"
        log.write_bytes(b"".join(self.packets))


def judge(field: Path, logs: list[Path], autopilot: str, rate: float, picture: Path) -> dict[str, Any]:
    """`JUDGE_PYTHON` names a Python that has the judge's packages."""
    command = [os.environ.get("JUDGE_PYTHON", sys.executable), str(JUDGE), str(field), *map(str, logs)]
    command += [f"--pump-output={PUMP_CHANNEL[autopilot]}", f"--full-flow={FULL_FLOW_L_PER_MIN}"]
    command += [f"--rate={rate}", f"--picture={picture}"]
    return dict(json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout))
