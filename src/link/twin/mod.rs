//! Notices a second aircraft with our aircraft's ids, and keeps its frames out until that is
//! certain.
//!
//! Anything that happens once has an innocent cause: a restart, a glitch, a late frame. A twin
//! shows in what goes back and forth for longer than any frame is delayed.

mod acks;
mod evidence;
mod heartbeats;
mod positions;
mod sequence;
mod sources;

use std::net::SocketAddr;
use std::time::Duration;

use mavlink::MavlinkVersion;
use mavlink::MessageData;
use mavlink::dialects::ardupilotmega::{GLOBAL_POSITION_INT_DATA, MavMessage};

use self::acks::AckMatcher;
use self::evidence::{EvidenceCounter, FrameAssessment};
use self::heartbeats::HeartbeatFilter;
use self::positions::{PositionFilter, TrackSample};
use self::sequence::{SequenceStep, SequenceTracker};
pub use self::sources::SourceMatch;
use self::sources::SourceSelector;
use super::address::MavAddress;
use super::codec::Frame;
use super::retry::Retry;
use super::uplink::Uplink;
use super::{decode, serial_number};

/// A twin is gone after this long without evidence.
const TWIN_TIMEOUT: Duration = Duration::from_secs(6);
/// Two serial numbers as close together as this are not one aircraft swapped for another.
const MIN_SWAP_TIME: Duration = Duration::from_secs(1);
const CHALLENGE_INTERVAL: Duration = Duration::from_millis(250);

const CONTRADICTIONS_FOR_PROOF: usize = 4;
const MIN_CONTRADICTION_SPACING: Duration = Duration::from_millis(450);
/// A radio that repeats a request also draws two acknowledgements, so it takes more of these.
const SURPLUS_ACKS_FOR_PROOF: usize = 7;
const MIN_SURPLUS_ACK_SPACING: Duration = Duration::from_millis(200);

#[derive(Debug, Clone, Copy)]
struct SerialNumberReport {
    hash: Option<u64>,
    received_at: Duration,
}

#[derive(Debug)]
pub struct TwinDetector {
    own: MavAddress,
    sources: SourceSelector,
    sequence: SequenceTracker,
    heartbeats: HeartbeatFilter,
    positions: PositionFilter,
    acks: AckMatcher,
    contradictions: EvidenceCounter,
    surplus_acks: EvidenceCounter,
    last_serial: Option<SerialNumberReport>,
    /// When a twin last showed among the frames that we cannot tell apart.
    last_evidence_at: Option<Duration>,
    last_was_heartbeat_or_ack: bool,
    /// A *challenge* requests a position, since a twin then has to give its own.
    needs_challenge: bool,
    challenge: Retry,
}

impl TwinDetector {
    pub fn new(own: MavAddress) -> Self {
        Self {
            own,
            sources: SourceSelector::default(),
            sequence: SequenceTracker::default(),
            heartbeats: HeartbeatFilter::default(),
            positions: PositionFilter::default(),
            acks: AckMatcher::default(),
            contradictions: EvidenceCounter::new(
                CONTRADICTIONS_FOR_PROOF,
                MIN_CONTRADICTION_SPACING,
            ),
            surplus_acks: EvidenceCounter::new(SURPLUS_ACKS_FOR_PROOF, MIN_SURPLUS_ACK_SPACING),
            last_serial: None,
            last_evidence_at: None,
            last_was_heartbeat_or_ack: false,
            needs_challenge: false,
            challenge: Retry::default(),
        }
    }

    pub fn is_present(&self, now: Duration) -> bool {
        self.shares_radio(now)
            || self
                .sources
                .both_active_at()
                .is_some_and(|time| now < time + TWIN_TIMEOUT)
    }

    /// Whether there is a twin whose frames cannot be told from our aircraft's, and that receives
    /// all we send.
    pub fn shares_radio(&self, now: Duration) -> bool {
        self.last_evidence_at
            .is_some_and(|time| now < time + TWIN_TIMEOUT)
    }

    /// Judges the address that a frame with our aircraft's ids came from.
    pub fn match_source(&mut self, now: Duration, address: SocketAddr) -> SourceMatch {
        self.sources
            .handle(now, address, self.heartbeats.is_armed())
    }

    /// Takes a frame from our aircraft's source, and returns whether it is our aircraft's.
    pub fn accepts(&mut self, now: Duration, frame: &Frame) -> bool {
        let step = self.sequence.handle(now, frame);
        let is_ack = acks::acknowledges_our_request(frame, self.own);
        // A twin that has not been asked for telemetry sends only these.
        let is_heartbeat_or_ack = is_ack || matches!(frame.message, MavMessage::HEARTBEAT(_));
        if step.went_back && (is_heartbeat_or_ack || self.last_was_heartbeat_or_ack) {
            self.needs_challenge = true;
        }
        self.last_was_heartbeat_or_ack = is_heartbeat_or_ack;

        if is_ack && self.acks.is_surplus(now, frame) && step.went_back_lately(now) {
            self.needs_challenge = true;
            let is_proof = self.surplus_acks.add(now);
            self.record_evidence(now, is_proof);
        }

        let assessment = self.assess(now, frame, step);
        if assessment.is_evidence {
            let is_proof = self.contradictions.add(now);
            self.record_evidence(now, is_proof);
        }
        assessment.is_accepted && !self.shares_radio(now)
    }

    /// Sends a challenge when there is cause for suspicion.
    pub fn tick(&mut self, uplink: &mut Uplink) {
        let is_wanted = self.needs_challenge || self.positions.has_second_track(uplink.now);
        if is_wanted && self.challenge.is_due(uplink.now, CHALLENGE_INTERVAL) {
            self.needs_challenge = false;
            self.challenge.mark_sent(uplink.now);
            uplink.request_message(GLOBAL_POSITION_INT_DATA::ID);
        }
    }

    /// To be told of all that we send.
    pub fn record_sent(&mut self, now: Duration, message: &MavMessage) {
        self.acks.record_sent(now, message);
    }

    fn assess(&mut self, now: Duration, frame: &Frame, step: SequenceStep) -> FrameAssessment {
        match &frame.message {
            MavMessage::HEARTBEAT(heartbeat) => {
                let is_airborne = self.positions.is_airborne(now);
                self.heartbeats.assess(now, heartbeat, step, is_airborne)
            }
            MavMessage::GLOBAL_POSITION_INT(report) => {
                let sample = TrackSample {
                    received_at: now,
                    since_boot: Duration::from_millis(report.time_boot_ms.into()),
                    position: decode::position(report),
                };
                let assessment = self
                    .positions
                    .assess(sample, step, self.heartbeats.is_armed());
                if assessment.is_accepted {
                    self.sequence.adopt(now, frame);
                }
                assessment
            }
            MavMessage::AUTOPILOT_VERSION(report) if frame.version == MavlinkVersion::V2 => {
                self.handle_serial_number(now, serial_number::hardware_hash(report, frame.version));
                FrameAssessment::ACCEPTED
            }
            // Nothing in these shows whose they are, so the sequence number is all there is to go
            // by.
            MavMessage::MISSION_CURRENT(_)
            | MavMessage::MISSION_ITEM_REACHED(_)
            | MavMessage::SERVO_OUTPUT_RAW(_)
            | MavMessage::HOME_POSITION(_)
            | MavMessage::GPS_RAW_INT(_)
                if step.is_stray =>
            {
                FrameAssessment::DROPPED
            }
            _ => FrameAssessment::ACCEPTED,
        }
    }

    fn handle_serial_number(&mut self, now: Duration, hash: Option<u64>) {
        if let Some(last) = self.last_serial
            && last.hash != hash
        {
            let is_proof = now < last.received_at + MIN_SWAP_TIME;
            self.record_evidence(now, is_proof);
        }
        self.last_serial = Some(SerialNumberReport {
            hash,
            received_at: now,
        });
    }

    /// Once a twin is proved, any evidence shows that it is still there.
    fn record_evidence(&mut self, now: Duration, is_proof: bool) {
        if is_proof || self.shares_radio(now) {
            self.last_evidence_at = Some(now);
        }
    }
}
