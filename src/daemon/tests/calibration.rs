//! A calibration on the console, against the other places that a flow curve can come from.

use serde_json::json;

use super::one_flight::{OneFlight, SteppedPump};
use crate::daemon::Action;

#[test]
fn a_calibration_replaces_the_curve_that_its_job_was_adjusted_to() {
    let mut flight = OneFlight::ready(SteppedPump::ArduPilotServo);
    flight.act(Action::Adjust(json!({ "vehicle": { "flow_curve": [] } })));
    assert_eq!(flight.flow_curve(), None);
    flight.act(Action::Calibrate(vec![[1000.0, 0.0], [2000.0, 5.0]]));
    assert_eq!(flight.flow_curve().unwrap().max_litres_per_min(), 5.0);
}
