//! Why the crew must be asked what a flight sprayed.

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Uncertainty {
    /// No position arrived for a time.
    #[default]
    #[serde(rename = "silence")]
    TelemetryGap,
    /// It left the mission during such a gap, and its pump was still running after it.
    #[serde(rename = "ran_on")]
    PumpRanOn,
    /// None of the flight was seen, and it may not have taken place.
    #[serde(rename = "unheard")]
    NeverSeen,
    /// The pump's output could not be read, and the commands do not settle it.
    PumpUnread,
    /// The passes were flown and the output never came on, so it may not be the pump's.
    PumpNeverRan,
    /// The pump was driven and the tank's sensor counted nothing, so one of them has failed.
    NoFlow,
    /// The sensor counted far more or less than the pump should give, so one of them is wrong.
    UnlikelyFlow,
}
