//! A whole transfer: upload a list, read it back, see that it is ready, and try again where that
//! can help.

use std::time::Duration;

use super::clear::ClearBeforeUpload;
use super::download::ItemDownload;
use super::ready::MissionReadyCheck;
use super::spec::{TransferMode, TransferSpec};
use super::upload::ItemUpload;
use crate::link::decode;
use crate::link::error::TransferError;
use crate::link::mission_protocol::{MissionMessage, MissionReply};
use crate::link::tracker::TelemetryTracker;
use crate::link::uplink::Uplink;
use crate::mission::Autopilot;

/// Enough items under way to keep a 57,600 baud radio busy, and few enough for any autopilot's
/// buffer.
const MAX_WINDOW: usize = 8;
const MAX_FAILED_ATTEMPTS: u32 = 8;
const MAX_UNANSWERED_ATTEMPTS: u32 = 2;
/// Lets the replies to a failed attempt drain away, so that the next does not take them for its
/// own.
const RETRY_DELAY: Duration = Duration::from_millis(400);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct ItemProgress {
    pub done: usize,
    pub total: usize,
}

#[derive(Debug)]
enum ListTransferStage {
    Wait { until: Duration, next: TransferMode },
    Clear(ClearBeforeUpload),
    Upload(ItemUpload),
    Download(ItemDownload),
    CheckReady(MissionReadyCheck),
    Done(Result<(), TransferError>),
}

/// An upload whose last item has been sent.
#[derive(Debug)]
struct SentUpload {
    ended_at: Duration,
    /// How it failed, if the aircraft did not acknowledge it.
    error: Option<TransferError>,
}

#[derive(Debug)]
pub struct ListTransfer {
    spec: TransferSpec,
    stage: ListTransferStage,
    failed_attempts: u32,
    unanswered_attempts: u32,
    /// The aircraft has refused or garbled the list once. One more attempt, an item at a time,
    /// rules out a stray reply and shows which item is at fault.
    is_confirming_failure: bool,
    sent: Option<SentUpload>,
    stated_capacity: Option<usize>,
}

impl ListTransfer {
    pub fn new(spec: TransferSpec) -> Self {
        // `MISSION_COUNT` has 16 bits.
        let stage = if spec.items.len() > u16::MAX.into() {
            ListTransferStage::Done(Err(TransferError::NoSpace { capacity: None }))
        } else {
            ListTransferStage::Wait {
                until: Duration::ZERO,
                next: spec.mode,
            }
        };
        Self {
            spec,
            stage,
            failed_attempts: 0,
            unanswered_attempts: 0,
            is_confirming_failure: false,
            sent: None,
            stated_capacity: None,
        }
    }

    pub fn spec(&self) -> &TransferSpec {
        &self.spec
    }

    pub fn is_changing_list(&self) -> bool {
        matches!(
            self.stage,
            ListTransferStage::Clear(_) | ListTransferStage::Upload(_)
        )
    }

    /// An item counts once for its upload and once for its read-back.
    pub fn progress(&self) -> Option<ItemProgress> {
        let count = self.spec.items.len();
        let to_upload = match self.spec.mode {
            TransferMode::Upload => count,
            TransferMode::Verify => 0,
        };
        let total = to_upload + count;
        let done = match &self.stage {
            ListTransferStage::Upload(upload) => upload.items_done(),
            ListTransferStage::Download(download) => to_upload + download.items_done(),
            ListTransferStage::CheckReady(_) | ListTransferStage::Done(Ok(())) => total,
            _ => return None,
        };
        Some(ItemProgress { done, total })
    }

    pub fn handle(&mut self, reply: MissionReply, uplink: &mut Uplink) {
        let result = match &mut self.stage {
            ListTransferStage::Clear(clear) => clear.handle(reply, uplink),
            ListTransferStage::Upload(upload) => upload.handle(reply, &self.spec.items, uplink),
            ListTransferStage::Download(download) => download.handle(reply, &self.spec, uplink),
            _ => Ok(()),
        };
        if let Err(error) = result {
            self.fail_attempt(error, uplink);
        }
    }

    pub fn handle_text(&mut self, text: &str) {
        if let Some(capacity) = decode::capacity_in_text(text) {
            self.stated_capacity = Some(capacity);
        }
    }

    /// Ends the transfer, with no further attempt.
    pub fn abort(&mut self, error: TransferError, uplink: &mut Uplink) {
        if matches!(
            self.stage,
            ListTransferStage::Upload(_) | ListTransferStage::Download(_)
        ) {
            uplink.send_mission(self.spec.list, MissionMessage::CANCEL);
        }
        self.stage = ListTransferStage::Done(Err(error));
    }

    /// Sends what is due, and returns the outcome once there is one.
    pub fn tick(
        &mut self,
        tracker: &mut TelemetryTracker,
        uplink: &mut Uplink,
    ) -> Option<Result<(), TransferError>> {
        loop {
            let is_stage_done = match &mut self.stage {
                ListTransferStage::Wait { until, .. } => Ok(uplink.now >= *until),
                ListTransferStage::Clear(clear) => clear.tick(&mut tracker.verdict, uplink),
                ListTransferStage::Upload(upload) => {
                    if self.spec.is_flyable() {
                        tracker
                            .verdict
                            .mark_uploading(uplink.now, upload.has_sent_all());
                    } else {
                        tracker.verdict.invalidate(uplink.now);
                    }
                    upload.tick(&self.spec.items, uplink)
                }
                ListTransferStage::Download(download) => download.tick(&self.spec, uplink),
                ListTransferStage::CheckReady(check) => check.tick(tracker, uplink),
                ListTransferStage::Done(outcome) => return Some(outcome.clone()),
            };
            match is_stage_done {
                Ok(false) => return None,
                Ok(true) => self.stage = self.next_stage(tracker, uplink.now),
                Err(error) => self.fail_attempt(error, uplink),
            }
        }
    }

    fn next_stage(&mut self, tracker: &mut TelemetryTracker, now: Duration) -> ListTransferStage {
        let firmware = tracker.autopilot();
        let must_clear_first = self.spec.is_flyable()
            && firmware == Some(Autopilot::Px4)
            && !tracker.verdict.is_stated();
        match self.stage {
            ListTransferStage::Wait { next, .. } => match next {
                TransferMode::Upload if must_clear_first => {
                    ListTransferStage::Clear(ClearBeforeUpload::new(now))
                }
                TransferMode::Upload => self.start_upload(firmware, now),
                TransferMode::Verify => self.start_download(firmware, now),
            },
            ListTransferStage::Clear(_) => self.start_upload(firmware, now),
            ListTransferStage::Upload(_) => {
                self.sent = Some(SentUpload {
                    ended_at: now,
                    error: None,
                });
                self.start_download(firmware, now)
            }
            ListTransferStage::Download(_) => match &self.sent {
                Some(sent) if self.spec.is_flyable() => {
                    tracker.verdict.mark_stored();
                    ListTransferStage::CheckReady(MissionReadyCheck::new(
                        &self.spec,
                        sent.ended_at,
                        now,
                    ))
                }
                _ => ListTransferStage::Done(Ok(())),
            },
            ListTransferStage::CheckReady(_) | ListTransferStage::Done(_) => {
                ListTransferStage::Done(Ok(()))
            }
        }
    }

    fn start_upload(&mut self, firmware: Option<Autopilot>, now: Duration) -> ListTransferStage {
        // Only firmware that we know is trusted to take items ahead of its requests.
        let max_window = match firmware {
            Some(_) if !self.is_confirming_failure => MAX_WINDOW,
            _ => 1,
        };
        self.sent = None;
        let upload = ItemUpload::new(self.spec.list, self.spec.items.len(), max_window, now);
        ListTransferStage::Upload(upload)
    }

    fn start_download(&self, firmware: Option<Autopilot>, now: Duration) -> ListTransferStage {
        // Only ArduPilot serves items in any order.
        let max_window = match firmware {
            Some(Autopilot::ArduPilot) if !self.is_confirming_failure => MAX_WINDOW,
            _ => 1,
        };
        ListTransferStage::Download(ItemDownload::new(max_window, now))
    }

    fn fail_attempt(&mut self, error: TransferError, uplink: &mut Uplink) {
        tracing::debug!(list = ?self.spec.list, %error, "a pass of the transfer failed");
        let items_done = match &self.stage {
            ListTransferStage::Upload(upload) => upload.items_done(),
            ListTransferStage::Download(download) => download.items_done(),
            _ => 0,
        };
        self.failed_attempts += 1;
        if error == TransferError::Timeout && items_done == 0 {
            self.unanswered_attempts += 1;
        }
        let may_retry = self.failed_attempts < MAX_FAILED_ATTEMPTS
            && self.unanswered_attempts < MAX_UNANSWERED_ATTEMPTS;
        match self.choose_next_attempt(&error, uplink.now) {
            Some(next) if may_retry => {
                uplink.send_mission(self.spec.list, MissionMessage::CANCEL);
                let until = uplink.now + RETRY_DELAY + uplink.rtt.timeout();
                self.stage = ListTransferStage::Wait { until, next };
            }
            _ => self.abort(self.final_error(error), uplink),
        }
    }

    /// Whether to upload again or only read back again. `None` gives up.
    fn choose_next_attempt(
        &mut self,
        error: &TransferError,
        now: Duration,
    ) -> Option<TransferMode> {
        use TransferError::{BrokenOff, Busy, Mismatch, Timeout};
        match (&self.stage, error) {
            (ListTransferStage::CheckReady(_), _) => None,
            // The last acknowledgement may be all that was lost, and ArduPilot does not repeat it.
            (ListTransferStage::Upload(upload), BrokenOff { .. } | Timeout)
                if upload.has_sent_all() =>
            {
                self.sent = Some(SentUpload {
                    ended_at: now,
                    error: Some(error.clone()),
                });
                Some(TransferMode::Verify)
            }
            (ListTransferStage::Download(_), BrokenOff { .. } | Timeout) => {
                Some(TransferMode::Verify)
            }
            (_, BrokenOff { .. } | Timeout | Busy) => Some(self.spec.mode),
            (_, Mismatch { .. }) if self.spec.mode == TransferMode::Verify => None,
            _ if self.is_confirming_failure => None,
            _ => {
                self.is_confirming_failure = true;
                Some(self.spec.mode)
            }
        }
    }

    fn final_error(&self, error: TransferError) -> TransferError {
        let upload_error = self.sent.as_ref().and_then(|sent| sent.error.clone());
        match error {
            TransferError::NoSpace { .. } => TransferError::NoSpace {
                capacity: self.stated_capacity,
            },
            // An upload that was not acknowledged is the cause of the difference.
            TransferError::Mismatch { .. } => upload_error.unwrap_or(error),
            _ => error,
        }
    }
}
