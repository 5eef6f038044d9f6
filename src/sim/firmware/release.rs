//! Which autopilot is simulated, and which release of it.

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Firmware {
    #[value(name = "ardupilot")]
    ArduPilot,
    Px4,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, clap::ValueEnum)]
pub enum Px4Release {
    #[value(name = "1.14")]
    V1_14,
    #[value(name = "1.15")]
    V1_15,
    #[value(name = "1.16")]
    V1_16,
    Main,
}

impl Px4Release {
    pub fn has_checksums(self) -> bool {
        self >= Self::V1_15
    }

    pub fn has_mission_state(self) -> bool {
        self == Self::Main
    }

    /// Whether home stays where it is for as long as an unfinished mission is the mode.
    pub fn keeps_home_in_mission(self) -> bool {
        self == Self::Main
    }

    pub fn fence_capacity(self) -> usize {
        if self == Self::V1_14 { 63 } else { 64 }
    }

    pub fn minor_version(self) -> u8 {
        match self {
            Self::V1_14 => 14,
            Self::V1_15 => 15,
            Self::V1_16 => 16,
            Self::Main => 18,
        }
    }
}

impl Firmware {
    /// The first item that is flown. ArduPilot keeps home before it.
    pub fn first_item(self) -> usize {
        usize::from(self == Self::ArduPilot)
    }
}
