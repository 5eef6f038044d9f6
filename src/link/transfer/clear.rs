//! The first step of an upload to a PX4 that does not state its verdict. It does not judge a
//! mission again that it already holds, so the old one is cleared, and all events about it are
//! collected.

use std::time::Duration;

use super::upload::ItemUpload;
use crate::link::error::TransferError;
use crate::link::feasibility::Px4Verdict;
use crate::link::mission_protocol::{MissionReply, MissionType};
use crate::link::uplink::Uplink;

/// Lets PX4's navigator see that the mission is gone.
const NAVIGATOR_DELAY: Duration = Duration::from_millis(400);
/// PX4 names its latest event every 3 s, and we may have missed that twice.
const CATCH_UP_TIMEOUT: Duration = Duration::from_secs(10);

#[derive(Debug)]
pub enum ClearBeforeUpload {
    Clearing(ItemUpload),
    Pausing { until: Duration },
    CatchingUp { until: Duration },
}

impl ClearBeforeUpload {
    pub fn new(now: Duration) -> Self {
        let count = 0;
        let max_window = 1;
        Self::Clearing(ItemUpload::new(
            MissionType::Mission,
            count,
            max_window,
            now,
        ))
    }

    pub fn handle(
        &mut self,
        reply: MissionReply,
        uplink: &mut Uplink,
    ) -> Result<(), TransferError> {
        match self {
            Self::Clearing(upload) => upload.handle(reply, &[], uplink),
            _ => Ok(()),
        }
    }

    /// Returns true once the new mission may be sent.
    pub fn tick(
        &mut self,
        verdict: &mut Px4Verdict,
        uplink: &mut Uplink,
    ) -> Result<bool, TransferError> {
        verdict.invalidate(uplink.now);
        match self {
            Self::Clearing(upload) => {
                if upload.tick(&[], uplink)? {
                    *self = Self::Pausing {
                        until: uplink.now + NAVIGATOR_DELAY,
                    };
                }
            }
            Self::Pausing { until } => {
                if uplink.now >= *until {
                    verdict.catch_up();
                    *self = Self::CatchingUp {
                        until: uplink.now + CATCH_UP_TIMEOUT,
                    };
                }
            }
            Self::CatchingUp { until } => {
                if verdict.has_caught_up() || verdict.is_stated() || uplink.now >= *until {
                    verdict.begin_inference();
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }
}
