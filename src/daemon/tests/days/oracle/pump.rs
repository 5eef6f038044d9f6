//! With the link up, a pump that the mission left on is stopped in time, and the pilot's own is
//! not.

use super::mission::pass_leg;
use super::outcome::{RuleOutcome, fail};
use crate::daemon::tests::days::ground::local;
use crate::daemon::tests::days::setup::RadioSetup;
use crate::daemon::tests::days::world::World;
use crate::sim::{SimAircraft, SimMode};

pub const STOPPED_AFTER_LEAVING: &str = "pumps stopped in time after leaving a wet leg";
pub const STOPPED_AFTER_STALL: &str = "pumps stopped in time after a stall";
pub const PILOT_LEFT_ALONE: &str = "runs of the pump by hand that were left alone";

const MAX_LEAVING_S: f64 = 2.0;
const MAX_STALL_S: f64 = 5.0;
/// The link counts as up this long after a break, by when both ends have heard a heartbeat and been
/// asked for their telemetry.
const RECONNECTING_S: f64 = 2.0;
/// A lost frame is a link that is down until the next: a heartbeat, or a repeat of the command.
const LOST_FRAME_S: f64 = 1.0;
/// Farther from a pass than this, the aircraft has left it.
const MAX_ASIDE_M: f64 = 4.0;
/// The pilot's switch is the pilot's once the pump has been off for this long, with no answer lost.
const CONFIRMING_S: f64 = 3.0;

#[derive(Clone, Copy)]
struct StopDeadline {
    left_s: f64,
    is_stall: bool,
}

#[derive(Clone, Copy)]
struct UndisturbedManualRun {
    stop_commands: u32,
    uploads: u32,
    mode: SimMode,
    is_armed: bool,
}

#[derive(Default)]
pub struct PumpRule {
    pub remarks: Vec<&'static str>,
    /// How long it is until the link counts as up.
    link_down_s: f64,
    deadline: Option<StopDeadline>,
    /// How long the pump has been off outside the mission, or under a green line, with a perfect
    /// link.
    confirmed_s: f64,
    hand_run: Option<UndisturbedManualRun>,
}

impl PumpRule {
    pub fn watch(&mut self, world: &World) -> RuleOutcome {
        self.link_down_s -= world.step_s;
        if !world.is_link_up() {
            self.link_down_s = RECONNECTING_S;
        }
        self.watch_stop(world)?;
        self.watch_pilot(world)
    }

    fn watch_stop(&mut self, world: &World) -> RuleOutcome {
        let flight = &world.aircraft().flight;
        if !flight.pump.is_commanded_on() {
            if let Some(StopDeadline { is_stall, .. }) = self.deadline.take() {
                self.remarks.push(if is_stall {
                    STOPPED_AFTER_STALL
                } else {
                    STOPPED_AFTER_LEAVING
                });
            }
            return Ok(());
        }
        let is_on_pass = is_on_pass(world.aircraft());
        if flight.pump.is_by_hand || self.link_down_s > 0.0 || (is_on_pass && !flight.is_paused) {
            self.deadline = None;
            return Ok(());
        }
        let lost_s = if world.setup.radio == RadioSetup::Lossy {
            LOST_FRAME_S
        } else {
            0.0
        };
        let reaction_s = if is_on_pass {
            MAX_STALL_S
        } else {
            MAX_LEAVING_S
        };
        let allowed_s = lost_s + reaction_s;
        let deadline = self.deadline.get_or_insert(StopDeadline {
            left_s: allowed_s,
            is_stall: is_on_pass,
        });
        deadline.left_s = deadline.left_s.min(allowed_s) - world.step_s;
        if deadline.left_s >= 0.0 || !flight.pump.is_running() {
            return Ok(());
        }
        let kind = match flight.mode {
            _ if is_on_pass => "the pump ran on in a stall",
            _ if !flight.is_flying() => "the pump ran on the ground",
            SimMode::Mission => "the pump ran on where the mission is dry",
            _ => "the pump ran on outside the mission",
        };
        fail(
            kind,
            format!(
                "at {:?}, item {}",
                local(flight.airframe.spot.place),
                flight.current
            ),
        )
    }

    fn watch_pilot(&mut self, world: &World) -> RuleOutcome {
        let aircraft = world.aircraft();
        let flight = &aircraft.flight;
        let is_link_perfect = self.link_down_s <= 0.0
            && aircraft.are_acks_on
            && world.setup.radio != RadioSetup::Lossy;
        if let Some(run) = self.hand_run {
            // An upload, arming, disarming and a failsafe each rightly bring a stop.
            let is_uploading = world
                .headline
                .as_ref()
                .is_some_and(|it| it.text.contains("Uploading"));
            let is_undisturbed = is_link_perfect
                && !is_uploading
                && run.uploads == aircraft.missions.uploads_begun
                && run.mode == flight.mode
                && run.is_armed == flight.is_armed;
            if is_undisturbed && run.stop_commands != flight.pump.stop_commands {
                return fail("the pilot's own spraying was fought", "");
            }
            if is_undisturbed && !flight.pump.is_by_hand {
                self.remarks.push(PILOT_LEFT_ALONE);
            }
            if !is_undisturbed || !flight.pump.is_by_hand {
                self.hand_run = None;
            }
        } else if flight.pump.is_by_hand && self.confirmed_s >= CONFIRMING_S {
            self.hand_run = Some(UndisturbedManualRun {
                stop_commands: flight.pump.stop_commands,
                uploads: aircraft.missions.uploads_begun,
                mode: flight.mode,
                is_armed: flight.is_armed,
            });
        }
        self.confirmed_s = match flight.mode {
            _ if !is_link_perfect || !flight.pump.is_idle() => 0.0,
            _ if world.is_green() && !flight.is_armed => CONFIRMING_S,
            SimMode::Hover if flight.is_flying() => self.confirmed_s + world.step_s,
            _ => 0.0,
        };
        Ok(())
    }
}

fn is_on_pass(aircraft: &SimAircraft) -> bool {
    let flight = &aircraft.flight;
    if flight.mode != SimMode::Mission || !flight.is_flying() {
        return false;
    }
    let leg = pass_leg(&aircraft.missions.mission, flight.current);
    leg.is_some_and(|leg| leg.distance_m(local(flight.airframe.spot.place)) <= MAX_ASIDE_M)
}
