//! Each step of the flow is an item that switches the pump on, so a pass that is resumed after a
//! cut-off starts the pump again wherever the aircraft then is.

use geo::{Coord, Distance, Euclidean, Line, Point};
use mavlink::dialects::ardupilotmega::MavCmd::{MAV_CMD_CONDITION_DISTANCE, MAV_CMD_NAV_WAYPOINT};

use super::one_flight::{OneFlight, STEP, SteppedPump, field};
use crate::daemon::view::JobState;
use crate::progress::SprayKind::{self, Again, AsPlanned, ByHand, OffPlan};

const ALL_KINDS: [SprayKind; 4] = [AsPlanned, Again, ByHand, OffPlan];
const MAX_FLIGHT_STEPS: usize = 10_000;
/// As the manual has it: the pump is stopped after 0.6 s at over 2.5 m from a pass. A report and
/// the command take a moment more.
const MAX_OFF_PASS_M: f64 = 2.5;
const MAX_RUN_OFF_PASS_S: f64 = 1.0;
const MAX_RECORD_ERROR_M: f64 = 1.5;
const MAX_RECORD_ERROR_L: f64 = 0.02;

/// The first pass runs east, and is cut off after `cut_off_m` of its 100 m.
#[derive(Debug, Clone, Copy)]
struct Resumption {
    cut_off_m: f64,
    from: Coord,
}

/// From each of these, a step comes due off the passes.
const RESUMPTIONS: [Resumption; 3] = [
    // Before the steps up to full flow, from the side.
    Resumption {
        cut_off_m: 0.1,
        from: Coord { x: 20.0, y: -20.0 },
    },
    // Before the steps down, from the side and from beyond the end.
    Resumption {
        cut_off_m: 50.0,
        from: Coord { x: 110.0, y: -20.0 },
    },
    Resumption {
        cut_off_m: 50.0,
        from: Coord { x: 140.0, y: 12.5 },
    },
];

/// What the pump did off the passes.
#[derive(Debug, Default)]
struct OffPassSpraying {
    longest_run_s: f64,
    sprayed_m: f64,
    was_stopped_by_daemon: bool,
}

fn cut_off_and_resume(pump: SteppedPump, resumption: Resumption) -> OneFlight {
    let mut flight = OneFlight::ready(pump);
    flight.spray(resumption.cut_off_m);
    let waiting_item = waiting_condition(&flight);
    flight.order("takeover");
    flight.run_for(5);
    assert!(!flight.aircraft().flight.pump.is_running());
    flight.steer_to(resumption.from);
    // ArduPilot's `AP_Mission::resume` goes on from the command that was waiting, whereas the
    // simulator goes on from the waypoint.
    if let Some(item) = waiting_item {
        flight.order(&format!("jump {item}"));
    }
    flight.order("fly");
    flight
}

/// The item that holds up the next step of the first pass. PX4 has none.
fn waiting_condition(flight: &OneFlight) -> Option<usize> {
    let mission = &flight.aircraft().missions.mission;
    let waypoint = flight.aircraft().flight.current;
    let last_waypoint = mission[..waypoint]
        .iter()
        .rposition(|item| item.command == MAV_CMD_NAV_WAYPOINT)?;
    let left_m = field().max().x - flight.position().x;
    (last_waypoint..waypoint).find(|&index| {
        let item = &mission[index];
        item.command == MAV_CMD_CONDITION_DISTANCE && f64::from(item.param1) <= left_m
    })
}

fn watch_until_landed(flight: &mut OneFlight) -> OffPassSpraying {
    let mut off_pass = OffPassSpraying::default();
    let mut run_s = 0.0;
    for _ in 0..MAX_FLIGHT_STEPS {
        let before_m = flight.aircraft().flight.pump.sprayed_m;
        let stops_before = flight.aircraft().flight.pump.stop_commands;
        flight.step();
        let state = &flight.aircraft().flight;
        if !state.is_armed {
            flight.finish();
            return off_pass;
        }
        off_pass.was_stopped_by_daemon |= run_s > 0.0 && state.pump.stop_commands > stops_before;
        if state.pump.is_running() && is_off_the_passes(flight.position()) {
            run_s += STEP.as_secs_f64();
            off_pass.longest_run_s = off_pass.longest_run_s.max(run_s);
            off_pass.sprayed_m += state.pump.sprayed_m - before_m;
        } else {
            run_s = 0.0;
        }
    }
    panic!("the aircraft has not landed");
}

fn is_off_the_passes(position: Coord) -> bool {
    [12.5, 17.5].into_iter().all(|y| {
        let pass = Line::new((field().min().x, y), (field().max().x, y));
        Euclidean.distance(&Point(position), &pass) > MAX_OFF_PASS_M
    })
}

fn unrecorded_m(flight: &OneFlight) -> f64 {
    flight.aircraft().flight.pump.sprayed_m - flight.recorded_m(&ALL_KINDS)
}

#[test]
fn a_step_off_the_pass_is_stopped_and_recorded() {
    for pump in [SteppedPump::ArduPilotServo, SteppedPump::Px4Actuator] {
        let mut stops = 0;
        for resumption in RESUMPTIONS {
            let mut flight = cut_off_and_resume(pump, resumption);
            let off_pass = watch_until_landed(&mut flight);

            let case = format!("{pump:?}, {resumption:?}: {off_pass:?}");
            assert!(off_pass.longest_run_s > 0.0, "{case}");
            assert!(off_pass.longest_run_s <= MAX_RUN_OFF_PASS_S, "{case}");
            // A fast aircraft may reach the pass before a stop is due.
            stops += u32::from(off_pass.was_stopped_by_daemon);

            let error_m = unrecorded_m(&flight);
            let error_l = flight.released_l() - flight.recorded_l(&ALL_KINDS);
            assert!(error_m.abs() <= MAX_RECORD_ERROR_M, "{error_m} m; {case}");
            assert!(error_l.abs() <= MAX_RECORD_ERROR_L, "{error_l} L; {case}");
            let off_plan_m = flight.recorded_m(&[OffPlan]);
            assert!(
                off_plan_m >= off_pass.sprayed_m - MAX_RECORD_ERROR_M,
                "only {off_plan_m} m are off the plan; {case}"
            );
            // A step that runs as the mission resumes may be dated up to one reading early.
            let by_hand_l = flight.recorded_l(&[ByHand]);
            assert!(by_hand_l <= MAX_RECORD_ERROR_L, "{by_hand_l} L; {case}");
        }
        assert!(stops > 0, "{pump:?}");
    }
}

#[test]
fn a_step_off_the_pass_is_stopped_even_if_the_output_is_not_reported() {
    for resumption in RESUMPTIONS {
        let mut flight = cut_off_and_resume(SteppedPump::Px4HiddenActuator, resumption);
        let off_pass = watch_until_landed(&mut flight);

        let case = format!("{resumption:?}: {off_pass:?}");
        assert!(off_pass.was_stopped_by_daemon, "{case}");
        assert!(off_pass.longest_run_s <= MAX_RUN_OFF_PASS_S, "{case}");
        assert_eq!(flight.job_state(), JobState::Unsure, "{case}");
    }
}

#[test]
fn the_crew_are_asked_about_steps_after_a_pause_if_the_output_is_not_reported() {
    let mut flight = OneFlight::ready(SteppedPump::Px4HiddenActuator);
    flight.spray(50.0);
    flight.order("pause");
    flight.run_for(10);
    assert!(!flight.aircraft().flight.pump.is_running());
    flight.order("resume");
    flight.finish();
    assert_eq!(flight.job_state(), JobState::Unsure);
    assert!(unrecorded_m(&flight) > 2.0 * MAX_RECORD_ERROR_M);

    flight.mark_flown();

    let error_m = unrecorded_m(&flight);
    assert!(error_m.abs() <= MAX_RECORD_ERROR_M, "{error_m} m");
}
