//! Who sent a MAVLink message, and whom it is for.

/// As a target's system or component id, this stands for all of them.
pub const BROADCAST_ID: u8 = 0;

#[derive(Debug, Default, Clone, Copy, PartialEq, Eq)]
pub struct MavAddress {
    pub system: u8,
    pub component: u8,
}

impl MavAddress {
    pub const fn new(system: u8, component: u8) -> Self {
        Self { system, component }
    }

    /// Whether a message with this target is meant for `other`.
    pub fn includes(self, other: Self) -> bool {
        (self.system == BROADCAST_ID || self.system == other.system)
            && (self.component == BROADCAST_ID || self.component == other.component)
    }
}
