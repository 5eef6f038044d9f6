//! Each part of the record has the litres that the pump released there.

use geo::Coord;

use super::one_flight::{OneFlight, SteppedPump};
use crate::progress::SprayKind::{Again, AsPlanned, ByHand, OffPlan};

/// The output is reported a few times a second, so each switching is known to about this much.
const MAX_ERROR_L: f64 = 0.04;

/// Returns the litres that the simulated pump released.
fn spray_in_a_hover(flight: &mut OneFlight, seconds: u64) -> f64 {
    let before_l = flight.released_l();
    flight.order("pump on");
    flight.run_for(seconds);
    flight.order("pump off");
    flight.run_for(2);
    flight.released_l() - before_l
}

#[track_caller]
fn assert_litres(recorded_l: f64, released_l: f64) {
    assert!(released_l > 5.0 * MAX_ERROR_L, "only {released_l} L");
    assert!(
        (recorded_l - released_l).abs() <= MAX_ERROR_L,
        "{recorded_l} L are recorded, and {released_l} L were released"
    );
}

#[test]
fn spraying_by_hand_in_a_hover_has_its_own_litres() {
    for pump in [SteppedPump::ArduPilotServo, SteppedPump::Px4Actuator] {
        let mut flight = OneFlight::ready(pump);
        flight.spray(60.0);
        flight.order("takeover");
        flight.run_for(5);
        let in_mission_l = flight.released_l();
        let by_hand_l = spray_in_a_hover(&mut flight, 15);
        flight.order("rtl");
        flight.finish();

        assert_litres(flight.recorded_l(&[ByHand]), by_hand_l);
        assert_litres(
            flight.recorded_l(&[AsPlanned, Again, OffPlan]),
            in_mission_l,
        );
        let warnings = flight.warnings();
        assert!(warnings.contains("one spot got at least"), "{warnings}");
    }
}

#[test]
fn a_flight_as_planned_has_no_overdose_to_warn_of() {
    let mut flight = OneFlight::ready(SteppedPump::ArduPilotServo);
    flight.spray(60.0);
    flight.finish();
    assert!(!flight.warnings().contains("one spot"));
}

#[test]
fn a_flight_that_only_sprays_in_a_hover_is_in_the_record() {
    let mut flight = OneFlight::ready(SteppedPump::ArduPilotServo);
    flight.order("erase");
    flight.run_for(60);
    flight.order("takeover");
    flight.order("arm");
    flight.steer_to(Coord { x: 30.0, y: 15.0 });
    flight.run_for(3);
    let by_hand_l = spray_in_a_hover(&mut flight, 15);
    flight.order("land");
    flight.finish();

    assert_litres(flight.recorded_l(&[ByHand]), by_hand_l);
}
