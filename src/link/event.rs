//! What the link tells the daemon.

use mavlink::dialects::ardupilotmega::MavCmd;

use super::mission_protocol::MissionType;
use super::request::LinkAnswer;
use super::telemetry::{ServoOutputs, TankReport, Telemetry};

#[derive(Debug, Clone, PartialEq)]
pub enum LinkEvent {
    /// The aircraft's state, after each heartbeat, position or change.
    Telemetry(Telemetry),
    /// The aircraft has gone quiet or the transport has closed, and why.
    Lost(String),
    Rebooted,
    /// The aircraft has arrived at the mission item with this sequence number.
    Reached(u16),
    /// Someone else has changed this list on the aircraft.
    Changed(MissionType),
    /// The aircraft has accepted something from another ground station, perhaps a change to this
    /// list: a clear and a guided go-to are acknowledged alike. Only a read-back tells.
    MaybeChanged(MissionType),
    /// The aircraft has announced a new value for this parameter, which was read earlier.
    ParameterChanged(String),
    /// A warning or error that the aircraft sent as text.
    Text(String),
    /// How far the present transfer has come, read-back included.
    Transferred {
        done: usize,
        total: usize,
    },
    Answer(LinkAnswer),
    /// The final acknowledgement of a `LinkRequest::Command`.
    Acknowledged {
        command: MavCmd,
        refusal: Option<String>,
    },
    Outputs(ServoOutputs),
    Tank(TankReport),
    /// Something for the crew, in our own words.
    Notice(String),
    /// Whether two aircraft are using our aircraft's ids.
    Twin(bool),
}
