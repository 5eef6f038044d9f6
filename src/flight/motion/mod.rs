//! How each autopilot moves along a sortie, worked out as its own trajectory generator does:
//! `AP_Math/SCurve` in ArduPilot, and `motion_planning/PositionSmoothing` in PX4.

pub(super) mod ardupilot;
mod limits;
pub(super) mod px4;
mod tick;
pub(super) mod wander;

pub(super) use limits::MotionLimits;
pub(super) use tick::Tick;
