//! The link and the simulator in real time, over real sockets and pseudo-terminals.

use std::net::SocketAddr;
use std::time::Duration;

use mavlink::MavlinkVersion;
use mavlink::dialects::ardupilotmega::{MavMessage, PARAM_REQUEST_READ_DATA};
use tokio::net::{TcpListener, UdpSocket};
use tokio::sync::mpsc::Receiver;
use tokio::task::JoinHandle;
use tokio::time::timeout;

use super::rig::{PILOT, decode, encode, mission, sim_options};
use crate::link::handle::{LinkHandle, start};
use crate::link::{LinkAnswer, LinkEvent, LinkRequest, LinkSettings, MissionType};
use crate::mission::Autopilot::ArduPilot;
use crate::sim;

const MAX_WAIT: Duration = Duration::from_secs(30);

/// An address for the link or the simulator to listen on. The test holds the same port number on
/// 127.0.0.1, so the system gives it to nobody else, even while nothing listens here.
fn reserved_by(held: SocketAddr) -> String {
    format!("127.0.0.2:{}", held.port())
}

async fn udp_socket() -> UdpSocket {
    UdpSocket::bind("127.0.0.1:0").await.unwrap()
}

fn udp_url(scheme: &str, held: &UdpSocket) -> String {
    format!("{scheme}:{}", reserved_by(held.local_addr().unwrap()))
}

fn forwarding_settings(url: &str, station: &UdpSocket) -> LinkSettings {
    let forward = format!("udpout:{}", station.local_addr().unwrap());
    LinkSettings {
        forward: vec![forward.parse().unwrap()],
        ..settings(url)
    }
}

fn settings(url: &str) -> LinkSettings {
    LinkSettings {
        url: url.parse().unwrap(),
        ..LinkSettings::default()
    }
}

fn start_sim(url: &str, flags: &str) -> JoinHandle<anyhow::Result<()>> {
    tokio::spawn(sim::serve(
        sim_options(ArduPilot, flags),
        url.to_owned(),
        tokio::sync::mpsc::unbounded_channel().1,
    ))
}

async fn wait_for(
    events: &mut Receiver<LinkEvent>,
    is_wanted: impl Fn(&LinkEvent) -> bool,
) -> LinkEvent {
    let search = async {
        loop {
            let event = events.recv().await.unwrap();
            if is_wanted(&event) {
                return event;
            }
        }
    };
    timeout(MAX_WAIT, search).await.unwrap()
}

async fn upload_once_connected(link: &LinkHandle, events: &mut Receiver<LinkEvent>) {
    wait_for(events, |event| matches!(event, LinkEvent::Telemetry(_))).await;
    link.send(LinkRequest::Upload {
        list: MissionType::Mission,
        autopilot: ArduPilot,
        items: mission(ArduPilot, 40, 0),
    });
    let answer = wait_for(events, |event| matches!(event, LinkEvent::Answer(_))).await;
    assert_eq!(answer, LinkEvent::Answer(LinkAnswer::Transfer(Ok(()))));
}

/// Starts before its aircraft, loses it, and finds it again.
async fn outlives_its_aircraft(url: &str, sim_flags: &str) {
    let (link, mut events) = start(&settings(url)).unwrap();
    for _ in 0..2 {
        let sim = start_sim(url, sim_flags);
        upload_once_connected(&link, &mut events).await;
        sim.abort();
        wait_for(&mut events, |event| matches!(event, LinkEvent::Lost(_))).await;
    }
}

#[tokio::test]
async fn udp_works_in_both_directions() {
    for scheme in ["udpin", "udpout"] {
        let held = udp_socket().await;
        let url = udp_url(scheme, &held);
        let (link, mut events) = start(&settings(&url)).unwrap();
        let _sim = start_sim(&url, "");
        upload_once_connected(&link, &mut events).await;
    }
}

#[tokio::test]
async fn tcp_reconnects() {
    let held = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("tcp:{}", reserved_by(held.local_addr().unwrap()));
    outlives_its_aircraft(&url, "").await;
}

#[tokio::test]
async fn a_serial_device_may_be_unplugged_and_put_back() {
    let folder = tempfile::tempdir().unwrap();
    let device = folder.path().join("radio").display().to_string();
    outlives_its_aircraft(
        &format!("serial:{device}:57600"),
        &format!("--pty {device}"),
    )
    .await;
}

#[tokio::test]
async fn an_unplugged_serial_device_is_waited_for_without_spinning() {
    let folder = tempfile::tempdir().unwrap();
    let device = folder.path().join("radio").display().to_string();
    let url = format!("serial:{device}:57600");
    let (link, mut events) = start(&settings(&url)).unwrap();
    let sim = start_sim(&url, &format!("--pty {device}"));
    upload_once_connected(&link, &mut events).await;
    sim.abort();
    wait_for(
        &mut events,
        |event| matches!(event, LinkEvent::Lost(why) if why.contains("plug in the radio")),
    )
    .await;
    let runtime = tokio::runtime::Handle::current().metrics();
    let parks = runtime.worker_park_count(0);
    let busy = runtime.worker_total_busy_duration(0);
    // Long enough for the link to try the device again.
    let next_event = timeout(Duration::from_secs(2), events.recv()).await;
    assert!(next_event.is_err(), "the same fault is reported once");
    assert!((1..100).contains(&(runtime.worker_park_count(0) - parks)));
    assert!(runtime.worker_total_busy_duration(0) - busy < Duration::from_secs(1));
}

#[tokio::test]
async fn a_port_that_is_taken_is_explained() {
    let taken = udp_socket().await;
    let (_link, mut events) =
        start(&settings(&format!("udpin:{}", taken.local_addr().unwrap()))).unwrap();
    wait_for(
        &mut events,
        |event| matches!(event, LinkEvent::Lost(why) if why.contains("another program")),
    )
    .await;
}

#[tokio::test]
async fn the_pilots_ground_station_talks_to_the_aircraft_through_us() {
    let station = udp_socket().await;
    let held = udp_socket().await;
    let url = udp_url("udpin", &held);
    let _link = start(&forwarding_settings(&url, &station)).unwrap();
    let _sim = start_sim(&url, "");
    let request = PARAM_REQUEST_READ_DATA {
        param_id: "RTL_ALT".into(),
        target_system: 1,
        ..Default::default()
    };
    let request = encode(
        PILOT,
        &MavMessage::PARAM_REQUEST_READ(request),
        MavlinkVersion::V2,
    );
    let conversation = async {
        let mut buffer = [0; 4096];
        loop {
            let (length, daemon) = station.recv_from(&mut buffer).await.unwrap();
            for message in decode(&buffer[..length]) {
                match message {
                    MavMessage::HEARTBEAT(_) => {
                        station.send_to(&request, daemon).await.unwrap();
                    }
                    MavMessage::PARAM_VALUE(value) => return value.param_value,
                    _ => {}
                }
            }
        }
    };
    assert_eq!(timeout(MAX_WAIT, conversation).await, Ok(2000.0));
}

#[tokio::test]
async fn events_that_are_not_collected_hold_nothing_up_and_none_is_lost() {
    let station = udp_socket().await;
    let held = udp_socket().await;
    let url = udp_url("udpin", &held);
    let (link, mut events) = start(&forwarding_settings(&url, &station)).unwrap();
    let _sim = start_sim(&url, "");
    wait_for(&mut events, |event| {
        matches!(event, LinkEvent::Telemetry(_))
    })
    .await;
    for variant in 0..4 {
        let items = mission(ArduPilot, 600, variant);
        link.send(LinkRequest::Upload {
            list: MissionType::Mission,
            autopilot: ArduPilot,
            items,
        });
    }
    // The last of the four read-backs reaches the station while no event has been collected.
    let read_backs = async {
        let mut buffer = [0; 65_536];
        let mut left = 4;
        while left > 0 {
            let length = station.recv(&mut buffer).await.unwrap();
            for message in decode(&buffer[..length]) {
                if matches!(message, MavMessage::MISSION_COUNT(_)) {
                    left -= 1;
                }
            }
        }
    };
    timeout(MAX_WAIT, read_backs).await.unwrap();
    assert_eq!(events.len(), events.max_capacity());
    for _ in 0..4 {
        wait_for(&mut events, |event| {
            *event
                == LinkEvent::Transferred {
                    done: 1200,
                    total: 1200,
                }
        })
        .await;
    }
}

#[tokio::test]
async fn a_missing_key_file_is_named() {
    let signing_key_file = Some("/no/such/key".into());
    let error = start(&LinkSettings {
        signing_key_file,
        ..LinkSettings::default()
    })
    .unwrap_err();
    assert!(
        error
            .to_string()
            .starts_with("the signing key /no/such/key cannot be used")
    );
}
