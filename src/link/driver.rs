//! Feeds the session from the transport and the clock, and passes traffic to and from other ground stations.

use std::collections::VecDeque;
use std::net::SocketAddr;
use std::time::Duration;

use tokio::sync::mpsc;
use tokio::time::{Instant, sleep};

use super::transport::{self, Arrival, Packet};
use super::{LinkEvent, LinkRequest, LinkSession, LinkSettings, LinkUrl};

const ARRIVAL_BUFFER: usize = 1024;
/// The vehicle's index among the ports. The rest are ground stations.
const VEHICLE: usize = 0;

struct Port {
    url: LinkUrl,
    outgoing: mpsc::Sender<Packet>,
    /// Where to answer, on a port that listens.
    peer: Option<SocketAddr>,
    last_fault: Option<String>,
}

impl Port {
    /// Drops the bytes if the port is down or cannot keep up, as a radio would.
    fn send(&self, bytes: &[u8]) {
        if !bytes.is_empty() {
            self.outgoing
                .try_send(Packet {
                    bytes: bytes.to_vec(),
                    peer: self.peer,
                })
                .ok();
        }
    }
}

pub async fn run(
    settings: LinkSettings,
    mut session: LinkSession,
    mut requests: mpsc::UnboundedReceiver<LinkRequest>,
    events: mpsc::Sender<LinkEvent>,
) {
    let (arrived, mut arrivals) = mpsc::channel(ARRIVAL_BUFFER);
    let open = |(index, url): (usize, LinkUrl)| {
        let outgoing = transport::spawn(url.clone(), index, arrived.clone());
        Port {
            url,
            outgoing,
            peer: None,
            last_fault: None,
        }
    };
    let mut ports: Vec<Port> = [settings.url]
        .into_iter()
        .chain(settings.forward)
        .enumerate()
        .map(open)
        .collect();
    // Events wait here when the daemon is slow, so that none is dropped and the link never stalls.
    let mut backlog = VecDeque::new();
    let start = Instant::now();
    loop {
        tokio::select! {
            request = requests.recv() => match request {
                Some(request) => session.request(start.elapsed(), request),
                None => return,
            },
            Some((index, arrival)) = arrivals.recv() => match index {
                VEHICLE => hear_vehicle(&mut ports, &mut session, start.elapsed(), arrival),
                station => hear_station(&mut ports, station, arrival),
            },
            permit = events.reserve(), if !backlog.is_empty() => {
                if let (Ok(permit), Some(event)) = (permit, backlog.pop_front()) {
                    permit.send(event);
                }
            }
            () = sleep(session.tick_interval()) => {}
        }
        ports[VEHICLE].send(&session.tick(start.elapsed()));
        backlog.extend(session.take_events());
    }
}

fn hear_vehicle(ports: &mut [Port], session: &mut LinkSession, now: Duration, arrival: Arrival) {
    match arrival {
        Arrival::Packet(packet) => {
            if session.receive_from(now, packet.peer, &packet.bytes) {
                ports[VEHICLE].peer = packet.peer;
            }
            ports[VEHICLE + 1..]
                .iter()
                .for_each(|station| station.send(&packet.bytes));
        }
        Arrival::Fault(fault) => session.lose(fault),
    }
}

/// A ground station's bytes pass untouched, so its ids, signatures and failsafe work as without us.
fn hear_station(ports: &mut [Port], index: usize, arrival: Arrival) {
    let station = &mut ports[index];
    match arrival {
        Arrival::Packet(packet) => {
            (station.peer, station.last_fault) = (packet.peer, None);
            ports[VEHICLE].send(&packet.bytes);
        }
        Arrival::Fault(fault) if station.last_fault.as_ref() != Some(&fault) => {
            tracing::warn!(url = %station.url, "not forwarding: {fault}");
            station.last_fault = Some(fault);
        }
        Arrival::Fault(_) => {}
    }
}
