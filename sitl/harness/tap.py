"""A relay between the firmware and the daemon, which can lose frames and keeps a log of the rest."""

import os
import random
import select
import socket
import struct
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from pymavlink.dialects.v20 import ardupilotmega as mav

from .firmware import DAEMON_PORT
from .ports import reserve_address

RECORDINGS = Path(__file__).parent.parent / "recordings"
IS_RECORDING = bool(os.environ.get("SITL_RECORD"))
# The rest is not read by the link, and would only make the recordings long.
LOGGED_MESSAGES = ("HEARTBEAT", "GLOBAL_POSITION_INT", "MISSION_", "COMMAND_", "PARAM_VALUE", "STATUSTEXT")


class Tap:
    def __init__(self, aircraft_port: int = DAEMON_PORT) -> None:
        """With a port of 0, the system chooses one."""
        self.socket = socket.socket(type=socket.SOCK_DGRAM)
        self.socket.bind(("127.0.0.1", aircraft_port))
        self.aircraft_port = self.socket.getsockname()[1]
        self.daemon_address = reserve_address()
        self.url = f"link.url=udpin:{self.daemon_address}"
        # The share of frames that are lost at random, and those that are lost for sure.
        self.loss = 0.0
        self.loses: Callable[[Any], bool] = lambda _: False
        self.log: list[tuple[float, Any]] = []
        self.is_open = True
        self.thread = threading.Thread(target=self.relay, daemon=True)
        self.thread.start()

    def close(self) -> None:
        self.is_open = False
        self.thread.join()
        self.socket.close()

    def record(self, name: str) -> None:
        """With SITL_RECORD set, saves the log so far in the telemetry log format of ground stations."""
        if IS_RECORDING:
            entries = (struct.pack(">Q", round(at * 1e6)) + message.get_msgbuf() for at, message in self.log)
            (RECORDINGS / f"{name}.tlog").write_bytes(b"".join(entries))

    def relay(self) -> None:
        aircraft_address = None
        chance = random.Random(0)
        uplink_parser = new_parser()
        downlink_parser = new_parser()
        while self.is_open:
            is_readable, _, _ = select.select([self.socket], [], [], 0.1)
            if not is_readable:
                continue
            data, sender = self.socket.recvfrom(65536)
            if sender == self.daemon_address:
                receiver = aircraft_address
                messages = uplink_parser.parse_buffer(data)
            else:
                aircraft_address = sender
                receiver = self.daemon_address
                messages = downlink_parser.parse_buffer(data)
            for message in messages or []:
                if receiver and chance.random() >= self.loss and not self.loses(message):
                    self.socket.sendto(message.get_msgbuf(), receiver)
                    if message.get_type().startswith(LOGGED_MESSAGES):
                        self.log.append((time.time(), message))


def new_parser() -> Any:
    parser = mav.MAVLink(None)
    parser.robust_parsing = True
    return parser
