//! Warnings and doubts about the dose from a pump that does not follow the aircraft's speed.

use super::planned_job::PlannedJob;
use crate::dose::{DoseMap, TOLERANCE};
use crate::flight::{EncodeError, FlowControl};

/// A stepped flow that stays under this multiple of the rate is not worth a warning.
const MAX_STEPPED_DOSE: f64 = 3.0;
/// A pump that can be turned down to this share of a pass's flow keeps up with nearly all of it.
const HARMLESS_MIN_FLOW_SHARE: f64 = 0.25;
/// How much of the ground the pump's lowest flow may put off the rate, before each is raised.
const LOW_FLOW_WARNING_PCT: f64 = 10.0;
const LOW_FLOW_DOUBT_PCT: f64 = 33.0;
const M2_PER_HA: f64 = 10_000.0;

pub(super) const EDGE_PASS_DOUBT: &str = "The pump's flow is fixed, and the aircraft almost stops \
    in the bends of the edge pass, so those get several times the rate; if that would do harm, \
    turn off \"Edge pass\" (spray.edge_pass)";

impl PlannedJob {
    pub(super) fn add_dose_warnings(&mut self, flow: &FlowControl) -> Result<(), EncodeError> {
        if let Some(min_l_per_min) = flow.min_l_per_min() {
            self.add_low_flow_warning(min_l_per_min)?;
        }
        match *flow {
            FlowControl::FollowsSpeed | FlowControl::FollowsSpeedDownTo { .. } => Ok(()),
            FlowControl::Stepped(_) => self.add_stepped_flow_warning(),
            FlowControl::Fixed { share } => self.add_fixed_flow_warnings(share),
        }
    }

    /// The aircraft is slow at the ends of a pass, and may never reach its speed on a short one.
    fn add_low_flow_warning(&mut self, min_l_per_min: f64) -> Result<(), EncodeError> {
        if min_l_per_min <= HARMLESS_MIN_FLOW_SHARE * self.settings.spray.flow_l_per_min() {
            return Ok(());
        }
        let lost_pct = on_rate_pct(self.ideal_dose()?) - on_rate_pct(self.predicted_dose()?);
        let sentence = format!(
            "The pump cannot give less than {min_l_per_min:.2} L/min, so where the aircraft is \
             slow {lost_pct:.0} % of the ground gets too much or nothing; raise \"Rate\", or fit \
             smaller nozzles and calibrate"
        );
        if lost_pct > LOW_FLOW_DOUBT_PCT {
            self.doubts.push(sentence);
        } else if lost_pct > LOW_FLOW_WARNING_PCT {
            self.warnings.push(sentence);
        }
        Ok(())
    }

    fn add_stepped_flow_warning(&mut self) -> Result<(), EncodeError> {
        let worst_dose = self.worst_dose()?;
        if worst_dose > MAX_STEPPED_DOSE {
            self.warnings.push(format!(
                "In places the crop gets up to {worst_dose:.1} times the rate, where passes \
                 overlap or turn, or the pump cannot be turned down far enough; the dose map in \
                 the report shows where"
            ));
        }
        Ok(())
    }

    /// `flow_share` is the pump's flow over the flow that the rate asks.
    fn add_fixed_flow_warnings(&mut self, flow_share: f64) -> Result<(), EncodeError> {
        let worst_dose = self.worst_dose()?;
        if self.settings.spray.edge_pass {
            self.doubts.push(EDGE_PASS_DOUBT.to_owned());
        }
        if flow_share > 1.0 + TOLERANCE {
            self.doubts.push(self.relay_overdose_doubt(flow_share));
        }
        if worst_dose > 1.0 + TOLERANCE {
            let extra_pct = self.extra_spray_pct();
            self.warnings.push(format!(
                "The pump's flow is fixed, so the slow ends of the passes get up to \
                 {worst_dose:.1} times the rate, and the job takes {extra_pct:.0} % more spray \
                 than the rate needs; the litres to load allow for that"
            ));
        }
        Ok(())
    }

    /// As a multiple of the rate; 0 if nothing is sprayed.
    fn worst_dose(&self) -> Result<f64, EncodeError> {
        let figures = self.predicted_dose()?.and_then(|map| map.figures);
        Ok(figures.map_or(0.0, |figures| figures.worst_dose))
    }

    fn extra_spray_pct(&self) -> f64 {
        let area_m2: f64 = self.plan.sorties.iter().map(|sortie| sortie.area_m2).sum();
        let litres_at_rate = area_m2 / M2_PER_HA * self.settings.spray.rate_l_per_ha;
        (100.0 * (self.litres() / litres_at_rate - 1.0)).max(0.0)
    }

    fn relay_overdose_doubt(&self, flow_share: f64) -> String {
        let spray = &self.settings.spray;
        let rate = spray.rate_l_per_ha;
        let flow = flow_share * spray.flow_l_per_min();
        let dose = flow_share * rate;
        format!(
            "A relay runs the pump at full flow, which by its calibration (vehicle.flow_curve) is \
             {flow:.2} L/min, so the whole field would get {dose:.1} L/ha instead of {rate}; raise \
             \"Speed\", or fit smaller nozzles and calibrate"
        )
    }
}

fn on_rate_pct(map: Option<DoseMap>) -> f64 {
    let figures = map.and_then(|map| map.figures);
    figures.map_or(0.0, |figures| figures.on_rate_pct)
}
