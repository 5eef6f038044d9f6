//! Addresses for the daemon that no other test can take, even while it restarts.
//!
//! The system chooses a port on 127.0.0.1, and the test holds it there, so the system gives that
//! number to nobody else. The daemon listens on the same port of 127.0.0.2, which is loopback too.

use std::net::{Ipv4Addr, SocketAddr, TcpListener, UdpSocket};

const DAEMON_HOST: Ipv4Addr = Ipv4Addr::new(127, 0, 0, 2);

pub struct HeldPorts {
    link: UdpSocket,
    console: TcpListener,
}

impl HeldPorts {
    pub fn hold() -> Self {
        Self {
            link: UdpSocket::bind("127.0.0.1:0").unwrap(),
            console: TcpListener::bind("127.0.0.1:0").unwrap(),
        }
    }

    pub fn link_address(&self) -> SocketAddr {
        SocketAddr::from((DAEMON_HOST, self.link.local_addr().unwrap().port()))
    }

    pub fn console_address(&self) -> SocketAddr {
        SocketAddr::from((DAEMON_HOST, self.console.local_addr().unwrap().port()))
    }
}
