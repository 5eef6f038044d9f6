//! What can happen in a day besides the work.

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum DayEvent {
    // The pilot, in flight.
    Pause,
    TakeOver,
    GoTo,
    Return,
    Land,
    Jump,
    SprayByHand,
    // The crew, on the ground.
    Reboot,
    BatterySwap,
    GroundTest,
    ArmAndDisarm,
    MovedIndex,
    Carry,
    StaleHome,
    SpoiltParameter,
    OtherMission,
    LostFence,
    RejectedMission,
    SpentMission,
    // Accidents, at any time.
    LostFix,
    Dropout,
    LostAcks,
    LostUplink,
    PowerCut,
    Twin,
    OtherAircraft,
    DaemonRestart,
    RevisedFile,
}

use DayEvent::*;

pub const IN_FLIGHT: [DayEvent; 7] = [Pause, TakeOver, GoTo, Return, Land, Jump, SprayByHand];
pub const ON_THE_GROUND: [DayEvent; 12] = [
    Reboot,
    BatterySwap,
    GroundTest,
    ArmAndDisarm,
    MovedIndex,
    Carry,
    StaleHome,
    SpoiltParameter,
    OtherMission,
    LostFence,
    RejectedMission,
    SpentMission,
];
/// The commoner ones are listed more than once.
pub const ACCIDENTS: [DayEvent; 13] = [
    LostFix,
    Dropout,
    Dropout,
    Dropout,
    LostAcks,
    LostUplink,
    PowerCut,
    Twin,
    OtherAircraft,
    DaemonRestart,
    DaemonRestart,
    RevisedFile,
    RevisedFile,
];

pub fn all_kinds() -> impl Iterator<Item = DayEvent> {
    IN_FLIGHT.into_iter().chain(ON_THE_GROUND).chain(ACCIDENTS)
}
