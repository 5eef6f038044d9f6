//! Moves bytes over UDP, TCP or a serial port, and opens it again whenever it fails.

use std::io::{self, ErrorKind};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::time::Duration;

use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::net::{TcpStream, UdpSocket, lookup_host};
use tokio::sync::mpsc;
use tokio::time::{sleep, timeout};
use tokio_serial::SerialPortBuilderExt;

use super::url::LinkUrl;

const REOPEN_DELAY: Duration = Duration::from_secs(1);
/// A peer that loses power never closes its end, so a TCP connection as silent as this is dead.
const MAX_TCP_SILENCE: Duration = Duration::from_secs(10);
const MAX_QUEUED_PACKETS: usize = 64;
const MAX_DATAGRAM_BYTES: usize = 65_536;

pub struct Packet {
    pub bytes: Vec<u8>,
    /// The other end, on a UDP port that listens.
    pub peer: Option<SocketAddr>,
}

#[derive(Clone, Copy)]
pub enum PortId {
    Aircraft,
    /// By its place in `link.forward`.
    Station(usize),
}

pub enum PortEvent {
    Received(Packet),
    /// Why the port is down, in words for the crew.
    Fault(String),
}

/// Keeps `url` open until the returned sender is dropped. Its events are labelled with `id`.
pub fn spawn(
    url: LinkUrl,
    id: PortId,
    events: mpsc::Sender<(PortId, PortEvent)>,
) -> mpsc::Sender<Packet> {
    let (sender, outgoing) = mpsc::channel(MAX_QUEUED_PACKETS);
    tokio::spawn(keep_open(url, PortReporter { id, events }, outgoing));
    sender
}

struct PortReporter {
    id: PortId,
    events: mpsc::Sender<(PortId, PortEvent)>,
}

impl PortReporter {
    async fn report(&self, event: PortEvent) {
        self.events.send((self.id, event)).await.ok();
    }

    async fn report_bytes(&self, bytes: &[u8], peer: Option<SocketAddr>) {
        let bytes = bytes.to_vec();
        self.report(PortEvent::Received(Packet { bytes, peer }))
            .await;
    }
}

async fn keep_open(url: LinkUrl, reporter: PortReporter, mut outgoing: mpsc::Receiver<Packet>) {
    while !outgoing.is_closed() {
        let Err(error) = serve(&url, &reporter, &mut outgoing).await else {
            return;
        };
        reporter
            .report(PortEvent::Fault(explain(&url, &error)))
            .await;
        sleep(REOPEN_DELAY).await;
        // What was meant for the old connection would only confuse the new one.
        while outgoing.try_recv().is_ok() {}
    }
}

/// Returns `Ok` when there will be no more to send.
async fn serve(
    url: &LinkUrl,
    reporter: &PortReporter,
    outgoing: &mut mpsc::Receiver<Packet>,
) -> io::Result<()> {
    match url {
        LinkUrl::UdpIn(address) => {
            serve_datagrams(UdpSocket::bind(address).await?, reporter, outgoing).await
        }
        LinkUrl::UdpOut(address) => {
            serve_datagrams(connect_udp(address).await?, reporter, outgoing).await
        }
        LinkUrl::Tcp(address) => {
            let stream = timeout(MAX_TCP_SILENCE, TcpStream::connect(address)).await??;
            stream.set_nodelay(true)?;
            serve_stream(stream, MAX_TCP_SILENCE, reporter, outgoing).await
        }
        LinkUrl::Serial { path, baud } => {
            let port = tokio_serial::new(path, *baud).open_native_async()?;
            serve_stream(port, Duration::MAX, reporter, outgoing).await
        }
    }
}

/// Connected, so that it receives only from `address`. IPv4 is preferred.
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
    reporter: &PortReporter,
    outgoing: &mut mpsc::Receiver<Packet>,
) -> io::Result<()> {
    let fixed_peer = socket.peer_addr().ok();
    let mut buffer = vec![0; MAX_DATAGRAM_BYTES];
    loop {
        let result = tokio::select! {
            received = socket.recv_from(&mut buffer) => match received {
                Ok((length, peer)) => {
                    reporter.report_bytes(&buffer[..length], Some(peer)).await;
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
        if let Err(error) = result
            && error.kind() != ErrorKind::ConnectionRefused
        {
            return Err(error);
        }
    }
}

async fn serve_stream(
    stream: impl AsyncRead + AsyncWrite,
    max_silence: Duration,
    reporter: &PortReporter,
    outgoing: &mut mpsc::Receiver<Packet>,
) -> io::Result<()> {
    let (mut reader, mut writer) = tokio::io::split(stream);
    let read = async {
        let mut buffer = [0; 1024];
        loop {
            let length = timeout(max_silence, reader.read(&mut buffer)).await??;
            if length == 0 {
                return Err(ErrorKind::UnexpectedEof.into());
            }
            reporter.report_bytes(&buffer[..length], None).await;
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
