//! Whether PX4 will fly the mission that it holds. It judges one only after it has accepted the
//! upload.
//!
//! After 1.16 the verdict is in every `MISSION_CURRENT`. Earlier releases send nothing for a good
//! mission, and raise one event for a bad one. There we infer the verdict: a mission is accepted
//! once PX4 has had a home and the time to judge it, we have all of its events since, and none of
//! them rejects it.

mod event_log;
mod rejections;

use std::time::Duration;

use mavlink::dialects::ardupilotmega::{
    EVENT_DATA, MISSION_CURRENT_DATA, MavMessage, MissionState,
};

use self::event_log::Px4EventLog;
use self::rejections::Px4Rejection;
use super::decode;
use super::telemetry::Feasibility;
use super::uplink::Uplink;

/// Reports that come sooner than this after a change may be about the old mission.
pub const VERDICT_DELAY: Duration = Duration::from_secs(1);
/// A rejection without a reason counts after this long, when PX4 cannot still be judging.
const BARE_REJECTION_DELAY: Duration = Duration::from_secs(3);

/// How far we are in inferring the verdict from the events.
#[derive(Debug, Default, Clone, Copy, PartialEq)]
enum VerdictInference {
    /// We may have missed an event about the present mission.
    #[default]
    Impossible,
    /// Every event from now on is about the mission that we are uploading.
    Uploading,
    Stored,
    /// It has been judged by now, and we are making sure that no event was missed.
    Syncing,
    Accepted,
}

/// The verdict as `MISSION_CURRENT` states it.
#[derive(Debug, Clone, Copy)]
struct MissionStateReport {
    holds_mission: bool,
    is_valid: bool,
    received_at: Duration,
}

#[derive(Debug, Default)]
pub struct Px4Verdict {
    /// The last report, from a release that states its verdict.
    mission_state: Option<MissionStateReport>,
    log: Px4EventLog,
    inference: VerdictInference,
    rejection: Option<String>,
    /// When the mission or fence last changed.
    changed_at: Option<Duration>,
    /// PX4 judges nothing without a home.
    has_home_since: Option<Duration>,
}

impl Px4Verdict {
    pub fn feasibility(&self, now: Duration) -> Feasibility {
        if let Some(mission_state) = self.mission_state {
            return self.stated_feasibility(mission_state);
        }
        if self.rejection.is_some() {
            Feasibility::Rejected
        } else if self.inference == VerdictInference::Accepted && self.log.is_complete(now) {
            Feasibility::Accepted
        } else {
            Feasibility::Unknown
        }
    }

    pub fn reason(&self) -> &str {
        self.rejection.as_deref().unwrap_or(
            "check that the fence contains every waypoint; QGroundControl shows the reason",
        )
    }

    /// Whether this release states its verdict, so that its events are not needed.
    pub fn is_stated(&self) -> bool {
        self.mission_state.is_some()
    }

    /// Whether waiting may yet bring a verdict on the mission just uploaded.
    pub fn is_pending(&self) -> bool {
        self.is_stated()
            || matches!(
                self.inference,
                VerdictInference::Stored | VerdictInference::Syncing
            )
    }

    /// The mission or fence is no longer the one that was judged.
    pub fn invalidate(&mut self, now: Duration) {
        self.inference = VerdictInference::Impossible;
        self.rejection = None;
        self.changed_at = Some(now);
    }

    /// Starts to fetch any events about the old mission, so that none is taken for the new one's.
    pub fn catch_up(&mut self) {
        self.log.start_sync();
    }

    pub fn has_caught_up(&self) -> bool {
        self.log.is_synced()
    }

    /// The aircraft holds no mission, and ours comes next.
    pub fn begin_inference(&mut self) {
        self.inference = if self.log.is_synced() {
            VerdictInference::Uploading
        } else {
            VerdictInference::Impossible
        };
        self.log.take_gap();
    }

    /// To be called for as long as our mission is being uploaded.
    pub fn mark_uploading(&mut self, now: Duration, may_be_complete: bool) {
        self.changed_at = Some(now);
        // Until the last item is sent, a rejection can only be of the old mission.
        if !may_be_complete {
            self.rejection = None;
        }
    }

    /// Our mission has been read back.
    pub fn mark_stored(&mut self) {
        if self.inference == VerdictInference::Uploading {
            self.inference = VerdictInference::Stored;
        }
    }

    pub fn handle(&mut self, now: Duration, message: &MavMessage) {
        match message {
            MavMessage::MISSION_CURRENT(report) => self.handle_mission_current(now, report),
            MavMessage::HOME_POSITION(home) if decode::home(home).is_some() => {
                self.has_home_since.get_or_insert(now);
            }
            // Text comes only while a ground station shares the link.
            MavMessage::STATUSTEXT(status) => {
                let text = decode::text(status);
                if rejections::is_in_text(&text) {
                    self.rejection = Some(text);
                }
            }
            MavMessage::EVENT(event) => {
                let is_new = self.log.handle_event(now, event.sequence);
                if is_new {
                    self.handle_event(event);
                }
            }
            MavMessage::CURRENT_EVENT_SEQUENCE(report) => self.log.handle_sequence(now, report),
            MavMessage::RESPONSE_EVENT_ERROR(error) => self.log.handle_error(error),
            _ => {}
        }
        if self.log.take_gap() {
            self.inference = VerdictInference::Impossible;
        }
        if self.inference == VerdictInference::Syncing && self.log.is_synced() {
            self.inference = VerdictInference::Accepted;
        }
    }

    pub fn tick(&mut self, uplink: &mut Uplink) {
        if self.is_stated() {
            return;
        }
        let is_judged = self
            .judged_from()
            .is_some_and(|from| uplink.now >= from + VERDICT_DELAY);
        if self.inference == VerdictInference::Stored && is_judged {
            self.inference = VerdictInference::Syncing;
            self.log.start_sync();
        }
        self.log.tick(uplink);
    }

    fn handle_event(&mut self, event: &EVENT_DATA) {
        match rejections::in_event(event) {
            Some(Px4Rejection::Lasting(reason)) => self.rejection = Some(reason),
            Some(Px4Rejection::NotReady) => self.inference = VerdictInference::Impossible,
            None => {}
        }
    }

    fn handle_mission_current(&mut self, now: Duration, report: &MISSION_CURRENT_DATA) {
        if report.mission_state != MissionState::MISSION_STATE_UNKNOWN {
            self.mission_state = Some(MissionStateReport {
                holds_mission: report.total != u16::MAX,
                is_valid: report.mission_state != MissionState::MISSION_STATE_NO_MISSION,
                received_at: now,
            });
        }
    }

    fn stated_feasibility(&self, mission_state: MissionStateReport) -> Feasibility {
        if mission_state.is_valid {
            let is_fresh = self
                .changed_at
                .is_none_or(|changed_at| mission_state.received_at >= changed_at + VERDICT_DELAY);
            return if is_fresh {
                Feasibility::Accepted
            } else {
                Feasibility::Unknown
            };
        }
        let wait = if self.rejection.is_some() {
            VERDICT_DELAY
        } else {
            BARE_REJECTION_DELAY
        };
        let is_judged = self
            .judged_from()
            .is_some_and(|from| mission_state.received_at >= from + wait);
        if is_judged && mission_state.holds_mission {
            Feasibility::Rejected
        } else {
            Feasibility::Unknown
        }
    }

    /// Since when PX4 has had all that it needs to judge.
    fn judged_from(&self) -> Option<Duration> {
        let changed_at = self.changed_at.unwrap_or_default();
        Some(self.has_home_since?.max(changed_at))
    }
}
