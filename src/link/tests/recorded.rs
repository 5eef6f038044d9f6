//! The link against recordings of the real firmware: an upload, a flight, a return in mid-pass
//! with the pump commanded off, and the landing.

use std::collections::BTreeMap;
use std::time::Duration;

use mavlink::dialects::ardupilotmega::{MavMessage, MavMissionType};

use super::rig::{AIRCRAFT, AUTOPILOTS, pump, states};
use crate::link::codec::Codec;
use crate::link::mission_protocol::{AddressedReply, MissionReply};
use crate::link::{
    FlightMode, LinkAnswer, LinkEvent, LinkRequest, LinkSession, LinkSettings, MissionType,
    TransferError,
};
use crate::mission::{Autopilot, MissionItem};

const UNSIGNED: u8 = 0;

struct RecordedFrame {
    time: Duration,
    bytes: &'static [u8],
    is_ours: bool,
    message: MavMessage,
}

/// A telemetry log has the time in microseconds before each frame.
fn recording(autopilot: Autopilot) -> Vec<RecordedFrame> {
    let mut log: &[u8] = match autopilot {
        Autopilot::ArduPilot => include_bytes!("../../../sitl/recordings/ardupilot-flight.tlog"),
        Autopilot::Px4 => include_bytes!("../../../sitl/recordings/px4-flight.tlog"),
    };
    let mut frames = Vec::new();
    while let Some((time, rest)) = log.split_first_chunk() {
        // The bytes of a frame around its payload: MAVLink 1, MAVLink 2, and signed MAVLink 2.
        let framing = match (rest[0], rest[2]) {
            (mavlink::MAV_STX, _) => 8,
            (_, UNSIGNED) => 12,
            _ => 25,
        };
        let (bytes, remaining) = rest.split_at(usize::from(rest[1]) + framing);
        log = remaining;
        // PX4 sends its payloads a command numbered 0, which no dialect has.
        let Some(frame) = Codec::new(AIRCRAFT, None).decode(bytes).pop() else {
            continue;
        };
        let time = Duration::from_micros(u64::from_be_bytes(*time));
        frames.push(RecordedFrame {
            time,
            bytes,
            is_ours: frame.from != AIRCRAFT,
            message: frame.message,
        });
    }
    frames
}

/// The items of the first upload to a list.
fn uploaded(frames: &[RecordedFrame], list: MissionType) -> Vec<MissionItem> {
    let mut items = BTreeMap::new();
    for frame in frames.iter().filter(|frame| frame.is_ours) {
        let Some(message) = AddressedReply::from_mavlink(&frame.message) else {
            continue;
        };
        if message.list != list {
            continue;
        }
        match message.reply {
            MissionReply::Item { seq, item, .. } => {
                items.insert(seq, item);
            }
            MissionReply::Ack(_) if !items.is_empty() => break,
            _ => {}
        }
    }
    items.into_values().collect()
}

#[derive(Default)]
struct Replay {
    events: Vec<LinkEvent>,
    uploads: Vec<Result<(), TransferError>>,
    pump_was_stopped: bool,
}

/// Plays what the aircraft sent to a new session, which is asked for the same as the recorded one
/// at the same times.
fn replay(autopilot: Autopilot, tamper: impl Fn(&mut Vec<MissionItem>)) -> Replay {
    let frames = recording(autopilot);
    let mut lists = vec![MissionType::Mission, MissionType::Fence];
    let mut session = LinkSession::new(&LinkSettings::default(), None);
    for frame in &frames {
        let now = frame.time - frames[0].time;
        match &frame.message {
            _ if !frame.is_ours => session.receive(now, frame.bytes),
            MavMessage::MISSION_COUNT(count) => {
                let is_fence = count.mission_type == MavMissionType::MAV_MISSION_TYPE_FENCE;
                let list = if is_fence {
                    MissionType::Fence
                } else {
                    MissionType::Mission
                };
                let mut items = uploaded(&frames, list);
                if items.len() == usize::from(count.count)
                    && lists.pop_if(|next| *next == list).is_some()
                {
                    tamper(&mut items);
                    session.request(
                        now,
                        LinkRequest::Upload {
                            list,
                            autopilot,
                            items,
                        },
                    );
                }
            }
            MavMessage::COMMAND_LONG(command)
                if command.command == pump(autopilot, false).command =>
            {
                session.request(now, LinkRequest::Command(pump(autopilot, false)));
            }
            _ => {}
        }
        session.tick(now);
    }
    let mut replay = Replay {
        events: session.take_events(),
        ..Replay::default()
    };
    for event in &replay.events {
        match event {
            LinkEvent::Answer(LinkAnswer::Transfer(result)) => replay.uploads.push(result.clone()),
            LinkEvent::Acknowledged { refusal: None, .. } => replay.pump_was_stopped = true,
            _ => {}
        }
    }
    replay
}

#[test]
fn the_real_read_backs_match_what_was_sent_and_nothing_else() {
    for autopilot in AUTOPILOTS {
        assert_eq!(
            replay(autopilot, |_| {}).uploads,
            [Ok(()), Ok(())],
            "{autopilot}"
        );
        assert!(
            !replay(autopilot, |items| items[2].x += 1)
                .uploads
                .contains(&Ok(())),
            "{autopilot}"
        );
    }
}

#[test]
fn a_real_flight_is_followed_through_its_return() {
    for autopilot in AUTOPILOTS {
        let Replay {
            events,
            pump_was_stopped,
            ..
        } = replay(autopilot, |_| {});
        let states = states(&events);
        let mut modes: Vec<_> = states
            .iter()
            .filter(|it| it.armed && it.mode != FlightMode::Other)
            .map(|it| it.mode)
            .collect();
        modes.dedup();
        assert_eq!(
            modes,
            [FlightMode::Mission, FlightMode::Return],
            "{autopilot}"
        );
        assert!(pump_was_stopped && !states[states.len() - 1].armed);
        assert!(states.iter().all(|it| it.autopilot == Some(autopilot)));
        assert!(states.iter().any(|it| {
            it.position
                .is_some_and(|at| (17.0..19.0).contains(&at.above_home_m))
        }));
        assert!(
            events
                .iter()
                .any(|event| matches!(event, LinkEvent::Reached(_)))
        );
        assert!(!events.iter().any(|event| matches!(
            event,
            LinkEvent::Rebooted | LinkEvent::Changed(_) | LinkEvent::Lost(_)
        )));
    }
}
