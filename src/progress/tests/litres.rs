//! How a flight's litres are shared among the ground that it sprayed.

use super::*;

/// The first 40 m of the first pass at the planned 7.5 mL a metre, and then 1 L in a hover.
fn pass_and_hover(meter_ratio: Option<f64>) -> TestFlight {
    let mut flight = TestFlight::new(PumpOutputIs::Read).fly_to(FIRST_PASS_M - 0.5);
    flight.read_meter(meter_ratio, 0.0);
    for _ in 0..80 {
        flight.progress.tracker.add_released_litres(0.3 / 80.0);
        flight.advance();
        flight = flight.report();
    }
    flight = flight.leave(Control::Pilot).stop_pump().report();
    flight.read_meter(meter_ratio, 0.3);
    flight.sample.is_pump_manual = true;
    flight.is_pump_on = true;
    for _ in 0..100 {
        flight.progress.tracker.add_released_litres(0.01);
        flight = flight.report();
    }
    flight.read_meter(meter_ratio, 1.3);
    flight.land()
}

#[test]
fn a_measured_total_is_shared_out_as_the_pump_released_it() {
    pass_and_hover(None).assert_litres(0.3, 1.0);
    pass_and_hover(Some(0.8)).assert_litres(0.24, 0.8);
}

#[test]
fn the_crews_litres_go_first_to_what_was_seen_and_then_to_the_passes() {
    let marked = |litres| pass_and_hover(None).mark(CrewAnswer::Litres(litres));
    marked(0.8).assert_litres(0.3, 0.5);
    marked(1.6).assert_litres(0.6, 1.0);
    marked(1.6).assert_ends(FlightOutcome::Interrupted, 80.0);
}

#[test]
fn litres_released_without_a_position_are_counted_once() {
    let mut flight = TestFlight::new(PumpOutputIs::Read).fly_to(FIRST_PASS_M + 10.0);
    for _ in 0..80 {
        flight.advance();
        flight.sample.since_boot_ms += 100;
        let tracker = &mut flight.progress.tracker;
        tracker.on_pump_reading(flight.sample.since_boot_ms, PumpReading::Running);
        tracker.add_released_litres(0.3 / 80.0);
    }
    flight.report().land().assert_litres(0.375, 0.0);
}
