//! A mission item, which the simulator keeps in the form that it has on the link.

use mavlink::dialects::ardupilotmega::{MISSION_ITEM_INT_DATA, MavCmd};

pub type SimMissionItem = MISSION_ITEM_INT_DATA;

/// What an item's frame means. Each datum has two numbers, one of them with `_INT` in its name.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ItemFrame {
    AboveSea,
    AboveHome,
    AboveTerrain,
    /// `MAV_FRAME_MISSION`.
    NoPosition,
    Other,
}

impl ItemFrame {
    pub fn of(item: &SimMissionItem) -> Self {
        match item.frame as u8 {
            0 | 5 => Self::AboveSea,
            3 | 6 => Self::AboveHome,
            10 | 11 => Self::AboveTerrain,
            2 => Self::NoPosition,
            _ => Self::Other,
        }
    }
}

pub fn is_navigation(item: &SimMissionItem) -> bool {
    item.command as u32 <= MavCmd::MAV_CMD_NAV_LAST as u32
}

pub fn params_of(item: &SimMissionItem) -> [f32; 4] {
    [item.param1, item.param2, item.param3, item.param4]
}
