//! One attempt to read a list back and compare it with ours.

use std::collections::BTreeMap;
use std::time::Duration;

use mavlink::dialects::ardupilotmega::MavMissionResult;

use super::compare;
use super::spec::TransferSpec;
use super::stall::TransferStallTimer;
use crate::link::error::TransferError;
use crate::link::mission_protocol::{MissionMessage, MissionReply, is_out_of_step};
use crate::link::retry::Retry;
use crate::link::uplink::Uplink;

#[derive(Debug)]
pub struct ItemDownload {
    list_request: Retry,
    has_count: bool,
    /// The items that were requested and have not come.
    pending: BTreeMap<usize, Retry>,
    next_to_request: usize,
    /// How many items may be pending. It grows by one with each reply.
    window: usize,
    max_window: usize,
    stall: TransferStallTimer,
}

impl ItemDownload {
    pub fn new(max_window: usize, now: Duration) -> Self {
        Self {
            list_request: Retry::default(),
            has_count: false,
            pending: BTreeMap::new(),
            next_to_request: 0,
            window: 1,
            max_window,
            stall: TransferStallTimer::new(now),
        }
    }

    pub fn items_done(&self) -> usize {
        self.next_to_request - self.pending.len()
    }

    pub fn handle(
        &mut self,
        reply: MissionReply,
        spec: &TransferSpec,
        uplink: &mut Uplink,
    ) -> Result<(), TransferError> {
        use MavMissionResult::*;
        match reply {
            MissionReply::Count(count) => {
                compare::check_count(spec, count)
                    .map_err(|difference| TransferError::Mismatch { difference })?;
                if !self.has_count {
                    self.has_count = true;
                    self.record_progress(self.list_request, uplink);
                }
            }
            MissionReply::Item {
                seq,
                item,
                autocontinue,
            } => {
                if let Some(request) = self.pending.remove(&seq) {
                    compare::check_item(spec, seq, &item, autocontinue)
                        .map_err(|difference| TransferError::Mismatch { difference })?;
                    self.record_progress(request, uplink);
                }
            }
            // Someone is uploading, so what has been compared so far no longer counts.
            MissionReply::Ack(MAV_MISSION_DENIED) if self.has_count => {
                return Err(TransferError::Busy);
            }
            MissionReply::Ack(result) if is_out_of_step(result) => self.stall.record_error(uplink),
            MissionReply::Ack(MAV_MISSION_UNSUPPORTED) if !self.has_count => {
                return Err(TransferError::Declined(MAV_MISSION_UNSUPPORTED));
            }
            _ => {}
        }
        Ok(())
    }

    /// Requests what is due, and returns true once every item has matched.
    pub fn tick(
        &mut self,
        spec: &TransferSpec,
        uplink: &mut Uplink,
    ) -> Result<bool, TransferError> {
        if !self.has_count {
            self.stall.check(uplink.now, None)?;
            uplink.send_if_due(
                &mut self.list_request,
                spec.list,
                MissionMessage::RequestList,
            );
            return Ok(false);
        }
        self.stall.check(uplink.now, Some(self.items_done()))?;
        while self.pending.len() < self.window && self.next_to_request < spec.items.len() {
            self.pending.insert(self.next_to_request, Retry::default());
            self.next_to_request += 1;
        }
        if self.pending.is_empty() {
            uplink.send_mission(spec.list, MissionMessage::ACCEPT);
            return Ok(true);
        }
        for (&seq, request) in &mut self.pending {
            uplink.send_if_due(request, spec.list, MissionMessage::Request(seq as u16));
        }
        Ok(false)
    }

    fn record_progress(&mut self, request: Retry, uplink: &mut Uplink) {
        uplink.record_reply(request);
        self.stall = TransferStallTimer::new(uplink.now);
        self.window = self.max_window.min(self.window + 1);
    }
}
