//! What the daemon may ask of the link, and the answers that come back among its events.

use std::collections::BTreeMap;

use super::error::TransferError;
use super::mission_protocol::MissionType;
use crate::mission::{Autopilot, MissionItem};

/// Transfers and capacity probes share one queue, and parameter reads have another.
#[derive(Debug, Clone, PartialEq)]
pub enum LinkRequest {
    /// Succeeds only once the items have been read back and compared, and a mission is at its
    /// start. After a failure the aircraft may hold a mixture of old and new items.
    Upload {
        list: MissionType,
        autopilot: Autopilot,
        items: Vec<MissionItem>,
    },
    /// Reads the list back and compares it, changing nothing.
    Verify {
        list: MissionType,
        autopilot: Autopilot,
        items: Vec<MissionItem>,
    },
    /// Succeeds only once the list has been read back as empty.
    Clear(MissionType),
    /// How many mission items are sure to fit, where that can be learnt without touching the
    /// mission.
    Capacity(Autopilot),
    /// The values of those of the named parameters that the aircraft has.
    Parameters(Vec<String>),
    /// Has the aircraft do now what the item would do in a mission. It is sent once, and has no
    /// `Answer`: the caller repeats it for as long as it is wanted.
    Command(MissionItem),
    /// From now on, has the aircraft report its batteries often. It has no `Answer`.
    WatchBatteries,
}

/// Every request but `Command` and `WatchBatteries` gets exactly one, in bounded time. The answers
/// from each queue come in the order of its requests.
#[derive(Debug, Clone, PartialEq)]
pub enum LinkAnswer {
    Transfer(Result<(), TransferError>),
    Capacity(Option<usize>),
    Parameters(BTreeMap<String, f64>),
}
