//! The warnings that a job shows: those from its flights and from the crew, and then its plan's.

use crate::daemon::headline::flight_question;
use crate::progress::{FlightOutcome, TankMeasurement};
use crate::store::{JobStatus, PlanSummary, StoredJob};

/// A flow that differs from the pump's calibration by more than this share is reported.
const MAX_FLOW_ERROR: f64 = 0.1;
/// The slow end of a pass stays under this multiple of the rate; a hover soon exceeds it.
const MAX_SPOT_DOSE: f64 = 5.0;

pub(super) fn job_warnings(job: &StoredJob, plan: Option<&PlanSummary>) -> Vec<String> {
    let mut warnings = Vec::new();
    if let Some(flight) = job.flight_with(FlightOutcome::Unsure) {
        warnings.push(flight_question(&job.name, flight));
    }
    if job.status == JobStatus::Done && !job.plan_is_fresh {
        warnings.push(
            "Its file or settings have changed since it was finished. Tap \"Plan again\" to spray \
             any new ground."
                .into(),
        );
    }
    warnings.extend(dose_warnings(job));
    warnings.extend(released_doubt_warnings(job));
    if let Some(plan) = plan {
        warnings.extend(plan.warnings.iter().cloned());
    }
    warnings
}

/// A doubt that the crew have released is still worth knowing.
pub(super) fn released_doubt_warnings(job: &StoredJob) -> impl Iterator<Item = String> {
    job.released_doubts
        .iter()
        .map(|doubt| format!("Released by the crew: {doubt}"))
}

/// Where the flights have not given the rate.
pub(super) fn dose_warnings(job: &StoredJob) -> Vec<String> {
    let mut warnings = Vec::from_iter(latest_flow_warning(job));
    for flight in &job.flights {
        if flight.highest_dose > MAX_SPOT_DOSE {
            warnings.push(format!(
                "In sortie {} one spot got at least {:.0} times the rate, as when the aircraft \
                 hovers with the pump on. Find it under \"Dose as flown\" in the report, and check \
                 the ground there",
                flight.sortie,
                flight.highest_dose.floor()
            ));
        }
    }
    warnings
}

/// About the last flight in which enough flowed to tell.
fn latest_flow_warning(job: &StoredJob) -> Option<String> {
    for flight in job.flights.iter().rev() {
        if let Some(measured) = flight.measurement
            && (measured.is_steady || !measured.is_credible())
        {
            return flow_warning(flight.sortie, measured);
        }
    }
    None
}

fn flow_warning(sortie: u32, measured: TankMeasurement) -> Option<String> {
    let error = measured.ratio - 1.0;
    if error.abs() <= MAX_FLOW_ERROR {
        return None;
    }
    let sensor = measured.sensor.name();
    let error_pct = 100.0 * error.abs();
    let direction = if error < 0.0 { "less" } else { "more" };
    let remedy = if measured.is_credible() {
        "The dose is wrong by the same amount. Check the nozzles and the filter, then calibrate \
         the pump"
    } else {
        "Either the sensor or the dose is wrong by that much. Check the sensor and the nozzles, \
         then calibrate the pump"
    };
    Some(format!(
        "In sortie {sortie} the {sensor} counted {error_pct:.0} % {direction} \
         than the pump should give. {remedy}"
    ))
}
