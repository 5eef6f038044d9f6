//! Feeds the session from the transport and the clock, and passes traffic to and from other ground
//! stations.

use std::collections::VecDeque;
use std::net::SocketAddr;
use std::time::Duration;

use tokio::sync::mpsc;
use tokio::time::{Instant, sleep};

use super::event::LinkEvent;
use super::request::LinkRequest;
use super::session::LinkSession;
use super::settings::LinkSettings;
use super::transport::{self, Packet, PortEvent, PortId};
use super::url::LinkUrl;

const MAX_QUEUED_PORT_EVENTS: usize = 1024;

struct LinkPort {
    url: LinkUrl,
    outgoing: mpsc::Sender<Packet>,
    /// Where to answer, on a port that listens.
    peer: Option<SocketAddr>,
    last_fault: Option<String>,
}

impl LinkPort {
    fn open(url: LinkUrl, id: PortId, events: &mpsc::Sender<(PortId, PortEvent)>) -> Self {
        let outgoing = transport::spawn(url.clone(), id, events.clone());
        Self {
            url,
            outgoing,
            peer: None,
            last_fault: None,
        }
    }

    /// Drops the bytes if the port is down or cannot keep up, as a radio would.
    fn send(&self, bytes: &[u8]) {
        if bytes.is_empty() {
            return;
        }
        let packet = Packet {
            bytes: bytes.to_vec(),
            peer: self.peer,
        };
        self.outgoing.try_send(packet).ok();
    }
}

/// The port to the aircraft, and those to the ground stations that share it.
struct PortRouter {
    aircraft: LinkPort,
    stations: Vec<LinkPort>,
}

impl PortRouter {
    fn open(settings: LinkSettings, events: &mpsc::Sender<(PortId, PortEvent)>) -> Self {
        let aircraft = LinkPort::open(settings.url, PortId::Aircraft, events);
        let mut stations = Vec::new();
        for (index, url) in settings.forward.into_iter().enumerate() {
            stations.push(LinkPort::open(url, PortId::Station(index), events));
        }
        Self { aircraft, stations }
    }

    fn handle_aircraft(&mut self, session: &mut LinkSession, now: Duration, event: PortEvent) {
        match event {
            PortEvent::Received(packet) => {
                if session.receive_from(now, packet.peer, &packet.bytes) {
                    self.aircraft.peer = packet.peer;
                }
                for station in &self.stations {
                    station.send(&packet.bytes);
                }
            }
            PortEvent::Fault(fault) => session.lose(fault),
        }
    }

    /// A ground station's bytes pass untouched, so its ids, signatures and failsafe work as they
    /// would without us.
    fn handle_station(&mut self, index: usize, event: PortEvent) {
        let station = &mut self.stations[index];
        match event {
            PortEvent::Received(packet) => {
                station.peer = packet.peer;
                station.last_fault = None;
                self.aircraft.send(&packet.bytes);
            }
            PortEvent::Fault(fault) => {
                if station.last_fault.as_ref() != Some(&fault) {
                    tracing::warn!(url = %station.url, "not forwarding: {fault}");
                    station.last_fault = Some(fault);
                }
            }
        }
    }
}

/// Runs until `requests` is closed.
pub async fn run(
    settings: LinkSettings,
    mut session: LinkSession,
    mut requests: mpsc::UnboundedReceiver<LinkRequest>,
    events: mpsc::Sender<LinkEvent>,
) {
    let (port_sender, mut port_events) = mpsc::channel(MAX_QUEUED_PORT_EVENTS);
    let mut router = PortRouter::open(settings, &port_sender);
    // Events wait here when the daemon is slow, so that none is dropped and the link never stalls.
    let mut backlog = VecDeque::new();
    let start = Instant::now();
    loop {
        tokio::select! {
            request = requests.recv() => match request {
                Some(request) => session.request(start.elapsed(), request),
                None => return,
            },
            Some((port, event)) = port_events.recv() => match port {
                PortId::Aircraft => router.handle_aircraft(&mut session, start.elapsed(), event),
                PortId::Station(index) => router.handle_station(index, event),
            },
            permit = events.reserve(), if !backlog.is_empty() => {
                if let (Ok(permit), Some(event)) = (permit, backlog.pop_front()) {
                    permit.send(event);
                }
            }
            () = sleep(session.tick_interval()) => {}
        }
        router.aircraft.send(&session.tick(start.elapsed()));
        backlog.extend(session.take_events());
    }
}
