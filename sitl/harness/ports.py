"""Addresses for other programs to listen on, which nothing else can take in the meantime.

The system chooses a port on 127.0.0.1, and this process holds it there until it ends, so the system
gives that number to nobody else. The program listens on that port of 127.0.0.2, which is loopback too.
"""

import socket
from typing import NamedTuple

HELD_SOCKETS: list[socket.socket] = []


class Address(NamedTuple):
    host: str
    port: int

    def __str__(self) -> str:
        return f"{self.host}:{self.port}"


def reserve_address(kind: socket.SocketKind = socket.SOCK_DGRAM) -> Address:
    holder = socket.socket(type=kind)
    holder.bind(("127.0.0.1", 0))
    HELD_SOCKETS.append(holder)
    return Address("127.0.0.2", holder.getsockname()[1])
