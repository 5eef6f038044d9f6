//! What a transfer is to do.

use crate::link::mission_protocol::MissionType;
use crate::mission::{Autopilot, MissionItem};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum TransferMode {
    /// Send the items, and then verify them. With none, that clears the list.
    Upload,
    /// Only read the list back and compare it.
    Verify,
}

#[derive(Debug, Clone)]
pub struct TransferSpec {
    pub mode: TransferMode,
    pub list: MissionType,
    /// The autopilot that the items were made for.
    pub autopilot: Autopilot,
    pub items: Vec<MissionItem>,
}

impl TransferSpec {
    pub fn upload(list: MissionType, autopilot: Autopilot, items: Vec<MissionItem>) -> Self {
        Self {
            mode: TransferMode::Upload,
            list,
            autopilot,
            items,
        }
    }

    pub fn verify(list: MissionType, autopilot: Autopilot, items: Vec<MissionItem>) -> Self {
        Self {
            mode: TransferMode::Verify,
            list,
            autopilot,
            items,
        }
    }

    /// Whether it is a mission to fly, and neither a fence nor a clear.
    pub fn is_flyable(&self) -> bool {
        self.list == MissionType::Mission && !self.items.is_empty()
    }

    pub fn starts_with_home(&self) -> bool {
        self.list == MissionType::Mission && self.autopilot == Autopilot::ArduPilot
    }
}
