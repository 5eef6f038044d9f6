//! The items that differ between autopilots.

use geo::Coord;
use mavlink::dialects::ardupilotmega::MavFrame;

use crate::flight::dosing::FlowStep;
use crate::flight::motion::MotionLimits;
use crate::flight::waypoint_role::WaypointRole;
use crate::mission::MissionItem;
use crate::planner::Waypoint;
use crate::site::{AboveSea, CrsError, LatLon, Projection};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum PumpCommand {
    On,
    Off,
}

/// The form in which one autopilot takes each part of a sortie.
pub trait Dialect {
    /// The item that comes before the mission proper, if the autopilot has one.
    fn home(&self, home: LatLon, ground: AboveSea) -> Option<MissionItem>;

    fn take_off(&self, home: LatLon, first: &Waypoint) -> MissionItem;

    fn waypoint(&self, place: LatLon, waypoint: &Waypoint, role: WaypointRole) -> MissionItem;

    fn land(&self, home: LatLon) -> MissionItem;

    fn pump(&self, switch: PumpCommand) -> MissionItem;

    /// What stops the pump when it is sent as a command.
    fn pump_stop_command(&self) -> MissionItem {
        self.pump(PumpCommand::Off)
    }

    /// What the pump must be told once in each sortie.
    fn pump_setup(&self) -> &[MissionItem] {
        &[]
    }

    /// Sets the pump to a signal of its flow curve.
    fn pump_at(&self, signal_us: f64) -> MissionItem;

    /// The item that makes the next one wait until the aircraft reaches a step on this leg.
    /// A step at the start of the leg needs none.
    fn wait_for_step(
        &self,
        leg: [&Waypoint; 2],
        step: &FlowStep,
        limits: &MotionLimits,
        projection: &Projection,
    ) -> Result<Option<MissionItem>, CrsError>;

    /// Has the aircraft leave a waypoint with its nose pointing `ahead`.
    fn face(&self, waypoint: &mut MissionItem, ahead: Coord);

    /// The frame of items that have no position.
    fn command_frame(&self) -> MavFrame;

    /// The time that holding for the pump adds to an ordinary pass.
    fn hold_s(&self) -> f64;
}
