//! The first step of an upload to a PX4 that does not state its verdict. It does not judge a mission
//! again that it already holds, so the old one is erased, and all events about it are collected.

use std::time::Duration;

use super::send::Sender;
use crate::link::feasibility::Verdict;
use crate::link::protocol::{Reply, Wire};
use crate::link::{MissionType, TransferError};

/// Lets PX4's navigator see that the mission is gone.
const PAUSE: Duration = Duration::from_millis(400);
/// PX4 names its latest event every 3 s, and we may have missed that twice.
const MAX_CATCH_UP: Duration = Duration::from_secs(10);

#[derive(Debug)]
pub enum Eraser {
    Clearing(Sender),
    Pausing { until: Duration },
    CatchingUp { until: Duration },
}

impl Eraser {
    pub fn new(wire: &Wire) -> Self {
        Self::Clearing(Sender::new(MissionType::Mission, 0, 1, wire))
    }

    pub fn hear(&mut self, reply: Reply, wire: &mut Wire) -> Result<(), TransferError> {
        match self {
            Self::Clearing(sender) => sender.hear(reply, &[], wire),
            _ => Ok(()),
        }
    }

    /// Returns true once the new mission may be sent.
    pub fn tick(&mut self, verdict: &mut Verdict, wire: &mut Wire) -> Result<bool, TransferError> {
        verdict.forget(wire.now);
        match self {
            Self::Clearing(sender) => {
                if sender.tick(&[], wire)? {
                    *self = Self::Pausing {
                        until: wire.now + PAUSE,
                    };
                }
            }
            Self::Pausing { until } => {
                if wire.now >= *until {
                    verdict.catch_up();
                    *self = Self::CatchingUp {
                        until: wire.now + MAX_CATCH_UP,
                    };
                }
            }
            Self::CatchingUp { until } => {
                if verdict.has_caught_up() || verdict.is_stated() || wire.now >= *until {
                    verdict.begin_watch();
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }
}
