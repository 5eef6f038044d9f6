//! What can go wrong on the link, in words for the crew.

use std::path::PathBuf;

use mavlink::dialects::ardupilotmega::{MavCmd, MavMissionResult, MavResult};

#[derive(Debug, thiserror::Error)]
pub enum LinkError {
    #[error("the signing key {path} cannot be used: {problem}")]
    SigningKey { path: PathBuf, problem: String },
}

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum TransferError {
    #[error("there is no link to the aircraft; check its power and the radio")]
    NoAircraft,
    #[error("the aircraft is armed; disarm it first")]
    Armed,
    #[error("two aircraft have the same system id; switch one off, or give each its own id")]
    Twin,
    #[error("the autopilot restarted during the transfer")]
    Rebooted,
    #[error("the aircraft stopped answering during the transfer; check the radio")]
    Timeout,
    #[error("the aircraft is busy, perhaps with another ground station; let that finish")]
    Busy,
    #[error("another ground station changed the mission during the transfer")]
    Interfered,
    #[error(
        "the aircraft uses MAVLink 1, which cannot carry a fence; set its radio port to MAVLink 2"
    )]
    NeedsMavlink2,
    #[error("the aircraft has no room for so many mission items{}", capacity_clause(*capacity))]
    NoSpace { capacity: Option<usize> },
    #[error("the aircraft refused the transfer as \"{}\"", mission_result(.0))]
    Declined(MavMissionResult),
    #[error(
        "the aircraft refused item {seq} ({}) as \"{}\"; check that its firmware supports it",
        command_name(*command), mission_result(result)
    )]
    Refused {
        seq: usize,
        command: MavCmd,
        result: MavMissionResult,
    },
    #[error("the aircraft broke off the transfer at item {seq}")]
    BrokenOff { seq: usize },
    #[error("what the aircraft holds is not what was sent: {difference}")]
    Mismatch { difference: Difference },
    #[error(
        "the aircraft would start at item {0} and did not go back to the first; restart the \
         autopilot"
    )]
    NotRewound(u16),
    #[error("PX4 stored the mission but will not fly it: {0}")]
    Infeasible(String),
}

/// The first difference between a list and the aircraft's copy of it.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum Difference {
    #[error("it is empty")]
    Empty,
    #[error("it has {found} items instead of {sent}")]
    Count { sent: usize, found: usize },
    #[error("item {seq} ({}) has {what}", command_name(*command))]
    Item {
        seq: usize,
        command: MavCmd,
        what: String,
    },
}

impl TransferError {
    /// Whether sending the same items again cannot help.
    pub fn is_lasting(&self) -> bool {
        matches!(
            self,
            Self::NeedsMavlink2
                | Self::NoSpace { .. }
                | Self::Declined(_)
                | Self::Refused { .. }
                | Self::Infeasible(_)
        )
    }

    /// Whether the read-back differed because the aircraft holds nothing.
    pub fn found_empty(&self) -> bool {
        matches!(
            self,
            Self::Mismatch {
                difference: Difference::Empty
            }
        )
    }
}

pub fn command_refusal(command: MavCmd, result: MavResult) -> String {
    format!(
        "the aircraft answered {} with \"{}\"",
        command_name(command),
        in_words(&result, "MAV_RESULT_")
    )
}

fn capacity_clause(capacity: Option<usize>) -> String {
    match capacity {
        Some(items) => format!("; it holds {items}"),
        None => String::new(),
    }
}

fn command_name(command: MavCmd) -> String {
    format!("{command:?}").replace("MAV_CMD_", "")
}

fn mission_result(result: &MavMissionResult) -> String {
    in_words(result, "MAV_MISSION_")
}

/// A MAVLink enum value's name without its prefix, as lower-case words.
fn in_words(value: &impl std::fmt::Debug, prefix: &str) -> String {
    format!("{value:?}")
        .replace(prefix, "")
        .replace('_', " ")
        .to_lowercase()
}
