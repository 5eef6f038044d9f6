//! A whole transfer: write a list, read it back, see that it is ready, and try again where that can help.

pub mod capacity;
mod compare;
mod erase;
mod fetch;
mod patience;
mod ready;
mod send;

use std::time::Duration;

use erase::Eraser;
use fetch::Fetcher;
use ready::Readiness;
use send::Sender;

use super::TransferError;
use super::protocol::{MissionType, Reply, Say, Wire};
use super::tracker::Tracker;
use crate::mission::{Autopilot, MissionItem};

/// Enough items under way to keep a 57,600 baud radio busy, and few enough for any autopilot's buffer.
const WINDOW: usize = 8;
const MAX_FAILED_PASSES: u32 = 8;
const MAX_UNANSWERED_PASSES: u32 = 2;
/// Lets the answers to a failed pass drain away, so that the next does not take them for its own.
const PAUSE: Duration = Duration::from_millis(400);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Goal {
    /// Make the vehicle hold the items. With none, that clears the list.
    Write,
    Verify,
}

#[derive(Debug, Clone)]
pub struct Job {
    pub goal: Goal,
    pub list: MissionType,
    pub autopilot: Autopilot,
    pub items: Vec<MissionItem>,
}

impl Job {
    /// Whether it is a mission to fly, which PX4 will pass its verdict on.
    fn is_judged(&self) -> bool {
        self.list == MissionType::Mission && !self.items.is_empty()
    }

    fn starts_with_home(&self) -> bool {
        self.list == MissionType::Mission && self.autopilot == Autopilot::ArduPilot
    }
}

#[derive(Debug)]
enum Stage {
    Pause { until: Duration, then: Goal },
    Erase(Eraser),
    Send(Sender),
    Fetch(Fetcher),
    Ready(Readiness),
    Over(Result<(), TransferError>),
}

#[derive(Debug)]
pub struct Transfer {
    job: Job,
    stage: Stage,
    failed_passes: u32,
    unanswered_passes: u32,
    /// The vehicle has refused or garbled the list once. One more try, an item at a time,
    /// rules out a stray answer and shows which item is at fault.
    is_last_chance: bool,
    /// When the vehicle had every item, and how that pass failed if it did not acknowledge them.
    stored: Option<(Duration, Option<TransferError>)>,
    stated_capacity: Option<usize>,
}

impl Transfer {
    pub fn new(job: Job) -> Self {
        let stage = match u16::try_from(job.items.len()) {
            Ok(_) => Stage::Pause {
                until: Duration::ZERO,
                then: job.goal,
            },
            Err(_) => Stage::Over(Err(TransferError::NoSpace { capacity: None })),
        };
        Self {
            job,
            stage,
            failed_passes: 0,
            unanswered_passes: 0,
            is_last_chance: false,
            stored: None,
            stated_capacity: None,
        }
    }

    pub fn job(&self) -> &Job {
        &self.job
    }

    /// Whether the vehicle's list may be changing under our hands.
    pub fn is_writing(&self) -> bool {
        matches!(self.stage, Stage::Erase(_) | Stage::Send(_))
    }

    /// Items done and to do, counting the writing and the reading.
    pub fn progress(&self) -> Option<(usize, usize)> {
        let count = self.job.items.len();
        let written = if self.job.goal == Goal::Write {
            count
        } else {
            0
        };
        let done = match &self.stage {
            Stage::Send(sender) => sender.done(),
            Stage::Fetch(fetcher) => written + fetcher.done(),
            Stage::Ready(_) | Stage::Over(Ok(())) => written + count,
            Stage::Pause { .. } | Stage::Erase(_) | Stage::Over(Err(_)) => return None,
        };
        Some((done, written + count))
    }

    pub fn hear(&mut self, reply: Reply, wire: &mut Wire) {
        let heard = match &mut self.stage {
            Stage::Erase(eraser) => eraser.hear(reply, wire),
            Stage::Send(sender) => sender.hear(reply, &self.job.items, wire),
            Stage::Fetch(fetcher) => fetcher.hear(reply, &self.job, wire),
            _ => Ok(()),
        };
        if let Err(error) = heard {
            self.fail_pass(error, wire);
        }
    }

    pub fn hear_text(&mut self, text: &str) {
        self.stated_capacity = capacity::stated_in(text).or(self.stated_capacity);
    }

    /// Ends the transfer for a reason from outside it.
    pub fn abort(&mut self, error: TransferError, wire: &mut Wire) {
        if matches!(self.stage, Stage::Send(_) | Stage::Fetch(_)) {
            wire.say(self.job.list, Say::Cancel);
        }
        self.stage = Stage::Over(Err(error));
    }

    /// Sends what is due, and returns the outcome once there is one.
    pub fn tick(
        &mut self,
        tracker: &mut Tracker,
        wire: &mut Wire,
    ) -> Option<Result<(), TransferError>> {
        loop {
            let is_complete = match &mut self.stage {
                Stage::Pause { until, .. } => Ok(wire.now >= *until),
                Stage::Erase(eraser) => eraser.tick(&mut tracker.verdict, wire),
                Stage::Send(sender) => {
                    if self.job.is_judged() {
                        tracker
                            .verdict
                            .note_writing(wire.now, sender.has_sent_all());
                    } else {
                        tracker.verdict.forget(wire.now);
                    }
                    sender.tick(&self.job.items, wire)
                }
                Stage::Fetch(fetcher) => fetcher.tick(&self.job, wire),
                Stage::Ready(readiness) => readiness.tick(tracker, wire),
                Stage::Over(outcome) => return Some(outcome.clone()),
            };
            match is_complete {
                Ok(false) => return None,
                Ok(true) => self.stage = self.next_stage(tracker, wire),
                Err(error) => self.fail_pass(error, wire),
            }
        }
    }

    fn next_stage(&mut self, tracker: &mut Tracker, wire: &Wire) -> Stage {
        // Only firmware that its heartbeat names is trusted to take messages ahead.
        let firmware = tracker.autopilot();
        let needs_erasing = self.job.is_judged()
            && firmware == Some(Autopilot::Px4)
            && !tracker.verdict.is_stated();
        let window = |is_allowed: bool| {
            if is_allowed && !self.is_last_chance {
                WINDOW
            } else {
                1
            }
        };
        let fetch = Stage::Fetch(Fetcher::new(
            window(firmware == Some(Autopilot::ArduPilot)),
            wire,
        ));
        match (&self.stage, &self.stored) {
            (
                Stage::Pause {
                    then: Goal::Write, ..
                },
                _,
            ) if needs_erasing => Stage::Erase(Eraser::new(wire)),
            (
                Stage::Pause {
                    then: Goal::Write, ..
                }
                | Stage::Erase(_),
                _,
            ) => {
                let sender = Sender::new(
                    self.job.list,
                    self.job.items.len(),
                    window(firmware.is_some()),
                    wire,
                );
                self.stored = None;
                Stage::Send(sender)
            }
            (
                Stage::Pause {
                    then: Goal::Verify, ..
                },
                _,
            ) => fetch,
            (Stage::Send(_), _) => {
                self.stored = Some((wire.now, None));
                fetch
            }
            (Stage::Fetch(_), Some((stored, _))) if self.job.is_judged() => {
                tracker.verdict.note_stored();
                Stage::Ready(Readiness::new(&self.job, *stored, wire.now))
            }
            _ => Stage::Over(Ok(())),
        }
    }

    fn fail_pass(&mut self, error: TransferError, wire: &mut Wire) {
        tracing::debug!(list = ?self.job.list, %error, "a pass of the transfer failed");
        self.failed_passes += 1;
        let got_nowhere = match &self.stage {
            Stage::Send(sender) => sender.done() == 0,
            Stage::Fetch(fetcher) => fetcher.done() == 0,
            _ => true,
        };
        self.unanswered_passes += u32::from(error == TransferError::Timeout && got_nowhere);
        let may_go_on = self.failed_passes < MAX_FAILED_PASSES
            && self.unanswered_passes < MAX_UNANSWERED_PASSES;
        match self.remedy(&error, wire.now).filter(|_| may_go_on) {
            Some(then) => {
                wire.say(self.job.list, Say::Cancel);
                self.stage = Stage::Pause {
                    until: wire.now + PAUSE + wire.pace.timeout(),
                    then,
                };
            }
            None => self.abort(self.explain(error), wire),
        }
    }

    /// Whether to write again, read again or give up.
    fn remedy(&mut self, error: &TransferError, now: Duration) -> Option<Goal> {
        use TransferError::{BrokenOff, Busy, Mismatch, Timeout};
        match (&self.stage, error) {
            (Stage::Ready(_), _) => None,
            // The last acknowledgement may be all that was lost, and ArduPilot does not repeat it.
            (Stage::Send(sender), BrokenOff { .. } | Timeout) if sender.has_sent_all() => {
                self.stored = Some((now, Some(error.clone())));
                Some(Goal::Verify)
            }
            (Stage::Fetch(_), BrokenOff { .. } | Timeout) => Some(Goal::Verify),
            (_, BrokenOff { .. } | Timeout | Busy) => Some(self.job.goal),
            (_, Mismatch { .. }) if self.job.goal == Goal::Verify => None,
            _ => (!std::mem::replace(&mut self.is_last_chance, true)).then_some(self.job.goal),
        }
    }

    fn explain(&self, error: TransferError) -> TransferError {
        match (error, &self.stored) {
            (TransferError::NoSpace { .. }, _) => TransferError::NoSpace {
                capacity: self.stated_capacity,
            },
            (TransferError::Mismatch { .. }, Some((_, Some(cause)))) => cause.clone(),
            (error, _) => error,
        }
    }
}
