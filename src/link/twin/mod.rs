//! Notices a second aircraft with our vehicle's ids, and keeps its frames out until that is certain.
//!
//! Anything that happens once has an innocent cause: a restart, a glitch, a late frame. A twin
//! shows in what goes back and forth for longer than any frame is delayed.

mod answers;
mod counter;
mod heartbeats;
mod positions;
mod signs;
mod sources;

use std::net::SocketAddr;
use std::time::Duration;

use mavlink::MavlinkVersion;
use mavlink::MessageData;
use mavlink::dialects::ardupilotmega::{GLOBAL_POSITION_INT_DATA, MavMessage};

use self::answers::Answers;
use self::counter::{Counter, Step};
use self::heartbeats::Heartbeats;
use self::positions::Positions;
use self::signs::Signs;
pub use self::sources::Source;
use self::sources::Sources;
use super::codec::Frame;
use super::pace::Question;
use super::protocol::{Address, Wire};
use super::{serial, telemetry};

/// A twin is gone after this long without a sign.
const GONE_AFTER: Duration = Duration::from_secs(6);
/// Two serial numbers as close together as this are not one aircraft swapped for another.
const MIN_SWAP_TIME: Duration = Duration::from_secs(1);
const CHALLENGE_INTERVAL: Duration = Duration::from_millis(250);

/// What a report of the vehicle's state is worth.
#[derive(Debug, Clone, Copy)]
struct Finding {
    is_believed: bool,
    /// It goes back to what another report had replaced.
    is_sign: bool,
}

#[derive(Debug)]
pub struct Twins {
    own: Address,
    sources: Sources,
    counter: Counter,
    heartbeats: Heartbeats,
    positions: Positions,
    answers: Answers,
    contradictions: Signs,
    surplus_answers: Signs,
    last_serial: Option<(Option<u64>, Duration)>,
    /// When a twin last showed among the frames that we cannot tell apart.
    last_sign: Option<Duration>,
    was_prompted: bool,
    is_suspicious: bool,
    challenge: Question,
}

impl Twins {
    pub fn new(own: Address) -> Self {
        Self {
            own,
            sources: Sources::default(),
            counter: Counter::default(),
            heartbeats: Heartbeats::default(),
            positions: Positions::default(),
            answers: Answers::default(),
            contradictions: Signs::new(4, Duration::from_millis(450)),
            // A radio that repeats a request also draws two answers, so it takes more of these.
            surplus_answers: Signs::new(7, Duration::from_millis(200)),
            last_serial: None,
            last_sign: None,
            was_prompted: false,
            is_suspicious: false,
            challenge: Question::default(),
        }
    }

    pub fn is_present(&self, now: Duration) -> bool {
        self.shares_radio(now)
            || self
                .sources
                .both_heard()
                .is_some_and(|heard| now < heard + GONE_AFTER)
    }

    /// Whether there is a twin whose frames cannot be told from our vehicle's, and that hears all we send.
    pub fn shares_radio(&self, now: Duration) -> bool {
        self.last_sign.is_some_and(|sign| now < sign + GONE_AFTER)
    }

    /// Judges the address that a frame with our vehicle's ids came from.
    pub fn hear_source(&mut self, now: Duration, address: SocketAddr) -> Source {
        self.sources.hear(now, address, self.heartbeats.is_armed())
    }

    /// Takes a frame from our vehicle's source, and says whether to believe it.
    pub fn hear(&mut self, now: Duration, frame: &Frame) -> bool {
        let step = self.counter.hear(now, frame);
        let is_answer = answers::is_ours(frame, self.own);
        // A twin that has not been asked for telemetry sends only these.
        let is_prompt = is_answer || matches!(frame.message, MavMessage::HEARTBEAT(_));
        if step.went_back && (is_prompt || self.was_prompted) {
            self.is_suspicious = true;
        }
        self.was_prompted = is_prompt;
        if is_answer && self.answers.is_surplus(now, frame) && self.counter.went_back_lately(now) {
            self.is_suspicious = true;
            let is_proof = self.surplus_answers.add(now);
            self.note_sign(now, is_proof);
        }

        let finding = self.examine(now, frame, step);
        if finding.is_sign {
            let is_proof = self.contradictions.add(now);
            self.note_sign(now, is_proof);
        }
        finding.is_believed && !self.shares_radio(now)
    }

    /// Asks for a position when there is cause for suspicion, since a twin then has to give its own.
    pub fn tick(&mut self, wire: &mut Wire) {
        let is_wanted = self.is_suspicious || self.positions.has_rival(wire.now);
        if is_wanted && self.challenge.is_due(wire.now, CHALLENGE_INTERVAL) {
            self.is_suspicious = false;
            self.challenge.ask(wire.now);
            wire.request_message(GLOBAL_POSITION_INT_DATA::ID);
        }
    }

    /// To be told of all that we send.
    pub fn note_sent(&mut self, now: Duration, message: &MavMessage) {
        self.answers.note_sent(now, message);
    }

    fn examine(&mut self, now: Duration, frame: &Frame, step: Step) -> Finding {
        let went_back = self.counter.last_step_back();
        match &frame.message {
            MavMessage::HEARTBEAT(heartbeat) => self.heartbeats.hear(
                now,
                heartbeat,
                step,
                went_back,
                self.positions.is_airborne(now),
            ),
            MavMessage::GLOBAL_POSITION_INT(report) => {
                let report = positions::Report {
                    heard: now,
                    since_boot: Duration::from_millis(report.time_boot_ms.into()),
                    position: telemetry::position(report),
                };
                let finding =
                    self.positions
                        .hear(report, step, went_back, self.heartbeats.is_armed());
                if finding.is_believed {
                    self.counter.adopt(now, frame);
                }
                finding
            }
            MavMessage::AUTOPILOT_VERSION(report) if frame.version == MavlinkVersion::V2 => {
                self.hear_serial(now, serial::number(report, frame.version));
                Finding {
                    is_believed: true,
                    is_sign: false,
                }
            }
            // These do not say whose they are, so the frame's number is all that there is to go by.
            MavMessage::MISSION_CURRENT(_)
            | MavMessage::MISSION_ITEM_REACHED(_)
            | MavMessage::SERVO_OUTPUT_RAW(_)
            | MavMessage::HOME_POSITION(_)
            | MavMessage::GPS_RAW_INT(_) => Finding {
                is_believed: !step.is_stray,
                is_sign: false,
            },
            _ => Finding {
                is_believed: true,
                is_sign: false,
            },
        }
    }

    fn hear_serial(&mut self, now: Duration, number: Option<u64>) {
        if let Some((other, heard)) = self.last_serial.replace((number, now))
            && other != number
        {
            self.note_sign(now, now < heard + MIN_SWAP_TIME);
        }
    }

    /// Once a twin is known, any sign shows that it is still there.
    fn note_sign(&mut self, now: Duration, is_proof: bool) {
        if is_proof || self.shares_radio(now) {
            self.last_sign = Some(now);
        }
    }
}
