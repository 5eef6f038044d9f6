//! The simulator's end of the link.

use std::fs::File;
use std::io::{self, Write};
use std::net::SocketAddr;
use std::os::fd::OwnedFd;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, bail};
use nix::fcntl::{FcntlArg, OFlag, fcntl};
use nix::sys::termios::{SetArg, cfmakeraw, tcgetattr, tcsetattr};
use tokio::io::AsyncReadExt;
use tokio::net::unix::pipe;
use tokio::net::{TcpListener, TcpStream, UdpSocket, lookup_host};

/// Frames may span datagrams, but only when a burst is larger than this.
const MAX_DATAGRAM_BYTES: usize = 32_768;
const PAUSE_AFTER_ERROR: Duration = Duration::from_millis(20);

pub enum SimPort {
    Udp {
        socket: UdpSocket,
        peer: Option<SocketAddr>,
    },
    Tcp {
        listener: TcpListener,
        client: Option<TcpStream>,
    },
    /// The slave end is held open, or the master would fail whenever nobody is connected.
    Pty {
        reader: pipe::Receiver,
        writer: File,
        _slave: OwnedFd,
        link: PathBuf,
    },
}

/// The URL at which the simulator meets a daemon that uses `daemon_url`.
pub fn other_end(daemon_url: &str) -> anyhow::Result<String> {
    Ok(match daemon_url.split_once(':') {
        Some(("udpin", address)) => format!("udpout:{}", address.replace("0.0.0.0:", "127.0.0.1:")),
        Some(("udpout", address)) => format!("udpin:{address}"),
        Some(("tcp", address)) => format!("tcpin:{address}"),
        _ => bail!("the simulator cannot take the other end of {daemon_url}; give --pty or --url"),
    })
}

impl SimPort {
    pub async fn open(url: &str) -> anyhow::Result<Self> {
        Self::try_open(url)
            .await
            .with_context(|| format!("cannot open {url}"))
    }

    async fn try_open(url: &str) -> anyhow::Result<Self> {
        Ok(match url.split_once(':') {
            Some(("udpin", address)) => Self::Udp {
                socket: UdpSocket::bind(address).await?,
                peer: None,
            },
            Some(("udpout", address)) => {
                let peer = lookup_host(address)
                    .await?
                    .next()
                    .context("the host has no address")?;
                let any = if peer.is_ipv4() {
                    "0.0.0.0:0"
                } else {
                    "[::]:0"
                };
                let socket = UdpSocket::bind(any).await?;
                socket.connect(peer).await?;
                Self::Udp {
                    socket,
                    peer: Some(peer),
                }
            }
            Some(("tcpin" | "tcp", address)) => Self::Tcp {
                listener: TcpListener::bind(address).await?,
                client: None,
            },
            _ => bail!("write udpout:HOST:PORT, udpin:HOST:PORT or tcpin:HOST:PORT"),
        })
    }

    pub fn pseudo_terminal(link: &Path) -> anyhow::Result<Self> {
        let pty = nix::pty::openpty(None, None)?;
        let mut settings = tcgetattr(&pty.slave)?;
        cfmakeraw(&mut settings);
        tcsetattr(&pty.slave, SetArg::TCSANOW, &settings)?;
        fcntl(&pty.master, FcntlArg::F_SETFL(OFlag::O_NONBLOCK))?;
        // Only what an earlier simulator left behind may be replaced.
        if link
            .read_link()
            .is_ok_and(|target| target.starts_with("/dev/pts"))
        {
            std::fs::remove_file(link)?;
        }
        std::os::unix::fs::symlink(nix::unistd::ttyname(&pty.slave)?, link)
            .with_context(|| format!("cannot make the link {}", link.display()))?;
        let reader = pipe::Receiver::from_owned_fd_unchecked(pty.master.try_clone()?)?;
        Ok(Self::Pty {
            reader,
            writer: pty.master.into(),
            _slave: pty.slave,
            link: link.to_owned(),
        })
    }

    /// Like a radio, it drops what nobody is there to take.
    pub async fn send(&mut self, bytes: &[u8]) {
        for bytes in bytes.chunks(MAX_DATAGRAM_BYTES) {
            match self {
                Self::Udp {
                    socket,
                    peer: Some(peer),
                } => _ = socket.send_to(bytes, *peer).await,
                Self::Tcp {
                    client: Some(client),
                    ..
                } => _ = client.try_write(bytes),
                Self::Pty { writer, .. } => _ = writer.write(bytes),
                _ => {}
            }
        }
    }

    /// Waits for bytes, through any error. It may be cancelled without loss.
    pub async fn receive(&mut self) -> Vec<u8> {
        let mut buffer = [0; 4096];
        loop {
            match self.read(&mut buffer).await {
                Ok(length) => return buffer[..length].to_vec(),
                Err(_) => tokio::time::sleep(PAUSE_AFTER_ERROR).await,
            }
        }
    }

    async fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self {
            Self::Udp { socket, peer } => {
                let (length, sender) = socket.recv_from(buffer).await?;
                *peer = Some(sender);
                Ok(length)
            }
            Self::Tcp { listener, client } => {
                if let Some(stream) = client
                    && let Ok(length @ 1..) = stream.read(buffer).await
                {
                    return Ok(length);
                }
                // The last client has gone, so wait for the next.
                *client = None;
                let (stream, _) = listener.accept().await?;
                client.insert(stream).set_nodelay(true)?;
                Ok(0)
            }
            Self::Pty { reader, .. } => reader.read(buffer).await,
        }
    }
}

impl Drop for SimPort {
    fn drop(&mut self) {
        if let Self::Pty { link, .. } = self {
            std::fs::remove_file(link).ok();
        }
    }
}
