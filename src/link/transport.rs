//! Moves bytes over UDP, TCP or a serial port, and opens it again whenever it fails.

use std::io::{self, ErrorKind};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::time::Duration;

use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::net::{TcpStream, UdpSocket, lookup_host};
use tokio::sync::mpsc;
use tokio::time::{sleep, timeout};
use tokio_serial::SerialPortBuilderExt;

use super::LinkUrl;

const REOPEN_AFTER: Duration = Duration::from_secs(1);
/// A peer that loses power never closes its end, so a TCP connection as silent as this is dead.
const DEAD_AFTER: Duration = Duration::from_secs(10);
const OUTGOING_BUFFER: usize = 64;
const LARGEST_DATAGRAM: usize = 65_536;

pub struct Packet {
    pub bytes: Vec<u8>,
    /// The other end, on a UDP port that listens.
    pub peer: Option<SocketAddr>,
}

pub enum Arrival {
    Packet(Packet),
    /// Why the port is down, in words for the crew.
    Fault(String),
}

/// Keeps `url` open until the returned sender is dropped. What arrives is labelled with `index`.
pub fn spawn(
    url: LinkUrl,
    index: usize,
    arrivals: mpsc::Sender<(usize, Arrival)>,
) -> mpsc::Sender<Packet> {
    let (sender, mut outgoing) = mpsc::channel(OUTGOING_BUFFER);
    let inbox = Inbox { index, arrivals };
    tokio::spawn(async move {
        while !outgoing.is_closed() {
            let Err(error) = serve(&url, &inbox, &mut outgoing).await else {
                return;
            };
            inbox.deliver(Arrival::Fault(explain(&url, &error))).await;
            sleep(REOPEN_AFTER).await;
            // What was meant for the old connection would only confuse the new one.
            while outgoing.try_recv().is_ok() {}
        }
    });
    sender
}

struct Inbox {
    index: usize,
    arrivals: mpsc::Sender<(usize, Arrival)>,
}

impl Inbox {
    async fn deliver(&self, arrival: Arrival) {
        self.arrivals.send((self.index, arrival)).await.ok();
    }
}

/// Returns `Ok` when there will be no more to send.
async fn serve(
    url: &LinkUrl,
    inbox: &Inbox,
    outgoing: &mut mpsc::Receiver<Packet>,
) -> io::Result<()> {
    match url {
        LinkUrl::UdpIn(address) => {
            serve_datagrams(UdpSocket::bind(address).await?, inbox, outgoing).await
        }
        LinkUrl::UdpOut(address) => {
            serve_datagrams(connect_udp(address).await?, inbox, outgoing).await
        }
        LinkUrl::Tcp(address) => {
            let stream = timeout(DEAD_AFTER, TcpStream::connect(address)).await??;
            stream.set_nodelay(true)?;
            serve_stream(stream, DEAD_AFTER, inbox, outgoing).await
        }
        LinkUrl::Serial { path, baud } => {
            let port = tokio_serial::new(path, *baud).open_native_async()?;
            serve_stream(port, Duration::MAX, inbox, outgoing).await
        }
    }
}

/// Connected, so that nobody but `address` is heard.
async fn connect_udp(address: &str) -> io::Result<UdpSocket> {
    let peer = lookup_host(address)
        .await?
        .min_by_key(SocketAddr::is_ipv6)
        .ok_or(ErrorKind::AddrNotAvailable)?;
    let any: IpAddr = if peer.is_ipv4() {
        Ipv4Addr::UNSPECIFIED.into()
    } else {
        Ipv6Addr::UNSPECIFIED.into()
    };
    let socket = UdpSocket::bind((any, 0)).await?;
    socket.connect(peer).await?;
    Ok(socket)
}

async fn serve_datagrams(
    socket: UdpSocket,
    inbox: &Inbox,
    outgoing: &mut mpsc::Receiver<Packet>,
) -> io::Result<()> {
    let fixed_peer = socket.peer_addr().ok();
    let mut buffer = vec![0; LARGEST_DATAGRAM];
    loop {
        let result = tokio::select! {
            received = socket.recv_from(&mut buffer) => match received {
                Ok((length, peer)) => {
                    inbox.deliver(Arrival::Packet(Packet { bytes: buffer[..length].to_vec(), peer: Some(peer) })).await;
                    Ok(())
                }
                Err(error) => Err(error),
            },
            packet = outgoing.recv() => {
                let Some(Packet { bytes, peer }) = packet else { return Ok(()) };
                let Some(peer) = fixed_peer.or(peer) else { continue };
                socket.send_to(&bytes, peer).await.map(drop)
            }
        };
        // A refusal only means that the other end has yet to start.
        result.or_else(|error| {
            if error.kind() == ErrorKind::ConnectionRefused {
                Ok(())
            } else {
                Err(error)
            }
        })?;
    }
}

async fn serve_stream(
    stream: impl AsyncRead + AsyncWrite,
    longest_silence: Duration,
    inbox: &Inbox,
    outgoing: &mut mpsc::Receiver<Packet>,
) -> io::Result<()> {
    let (mut reader, mut writer) = tokio::io::split(stream);
    let read = async {
        let mut buffer = [0; 1024];
        loop {
            let length = timeout(longest_silence, reader.read(&mut buffer)).await??;
            if length == 0 {
                return Err(ErrorKind::UnexpectedEof.into());
            }
            inbox
                .deliver(Arrival::Packet(Packet {
                    bytes: buffer[..length].to_vec(),
                    peer: None,
                }))
                .await;
        }
    };
    let write = async {
        while let Some(packet) = outgoing.recv().await {
            writer.write_all(&packet.bytes).await?;
        }
        Ok(())
    };
    tokio::select! {
        ended = read => ended,
        ended = write => ended,
    }
}

fn explain(url: &LinkUrl, error: &io::Error) -> String {
    let is_serial = matches!(url, LinkUrl::Serial { .. });
    match error.kind() {
        ErrorKind::NotFound if is_serial => "there is no such device; plug in the radio".to_owned(),
        ErrorKind::PermissionDenied if is_serial => {
            "permission denied; add this user to the dialout group".to_owned()
        }
        ErrorKind::AddrInUse => {
            "another program has this port; stop it, or use link.forward to share".to_owned()
        }
        ErrorKind::UnexpectedEof | ErrorKind::BrokenPipe => {
            "the other end has closed or was unplugged".to_owned()
        }
        _ => error.to_string(),
    }
}
