//! Holds a plan to what its pump will release, and says what that does to the dose.

use super::planned::{PlanRefusal, PlannedJob};
use crate::dose::{DoseMap, SprayedSegment, TOLERANCE};
use crate::flight::{EncodeError, FlowControl, MissionEncoder};
use crate::planner::{self, Plan, SprayedStrip};

/// The planner sizes sorties by a rule of thumb, so now and then one overruns the tank and it tries again.
const MAX_TRIES: usize = 5;
/// Each try leaves this much more room than the last one lacked.
const SPARE_SHARE: f64 = 1.01;
/// A stepped flow that stays under this multiple of the rate is not worth a warning.
const MAX_UNREMARKED_DOSE: f64 = 3.0;

const SLOW_LAP: &str = "The pump's flow is fixed, and the aircraft slows to a walk in the bends of the edge pass, \
                        so those get several times the rate; turn spray.edge_pass off if that would do harm";

/// A plan whose sorties state the litres that the pump will release, and fit the tank with them.
pub(super) fn plan_for_pump(
    mut settings: planner::PlannerSettings,
    encoder: &MissionEncoder,
    plan_with: impl Fn(&planner::PlannerSettings) -> Result<Plan, PlanRefusal>,
) -> Result<Plan, PlanRefusal> {
    let dosing = encoder.dosing();
    if dosing.flow == FlowControl::FollowsSpeed {
        return plan_with(&settings);
    }
    let tank_l = settings.aircraft.tank_l;
    for _ in 0..MAX_TRIES {
        let mut plan = plan_with(&settings)?;
        let mut shortfall: Option<f64> = None;
        for sortie in &mut plan.sorties {
            let litres = dosing.litres(&sortie.waypoints);
            if tank_l > 0.0 && litres > tank_l {
                shortfall = Some((litres / sortie.litres).max(shortfall.unwrap_or(1.0)));
            }
            sortie.litres = litres;
        }
        match shortfall {
            Some(shortfall) => settings.allowance.pumping.flow_share *= shortfall * SPARE_SHARE,
            None => return Ok(plan),
        }
    }
    Err(PlanRefusal(format!(
        "the pump would empty the tank of {tank_l} L before a sortie ends, however the job is divided; check \
         vehicle.tank_l, or lower the rate"
    )))
}

impl PlannedJob {
    /// The dose that flying every sortie will give. Ground that was sprayed before is taken as on rate.
    pub fn predicted_dose(&self) -> Result<Option<DoseMap>, EncodeError> {
        let encoder = self.settings.encoder(self.autopilot)?;
        let spray = &self.settings.spray;
        let mut moves = Vec::new();
        for SprayedStrip { from, to, .. } in self.sprayed_before.iter().copied() {
            let litres = (to.x - from.x).hypot(to.y - from.y) * spray.litres_per_metre();
            moves.push(SprayedSegment { from, to, litres });
        }
        for sortie in &self.plan.sorties {
            moves.extend(encoder.dosing().typical_release(&sortie.waypoints));
        }
        Ok(DoseMap::new(&self.site, spray, &moves))
    }

    /// Adds the doubts and the warning that a pump which does not follow the speed gives rise to.
    pub(super) fn remark_on_dose(&mut self, flow: &FlowControl) -> Result<(), EncodeError> {
        if *flow == FlowControl::FollowsSpeed {
            return Ok(());
        }
        let figures = self.predicted_dose()?.and_then(|map| map.figures);
        let worst_dose = figures.map_or(0.0, |figures| figures.worst_dose);
        let FlowControl::Fixed { share } = *flow else {
            if worst_dose > MAX_UNREMARKED_DOSE {
                self.warnings.push(format!(
                    "In places the crop gets up to {worst_dose:.1} times the rate, where passes overlap or turn, or \
                     the pump cannot be turned down far enough; the dose map in the report shows where"
                ));
            }
            return Ok(());
        };
        if self.settings.spray.edge_pass {
            self.doubts.push(SLOW_LAP.to_owned());
        }
        if share > 1.0 + TOLERANCE {
            self.doubts.push(self.relay_overdose(share));
        }
        if worst_dose > 1.0 + TOLERANCE {
            let area_ha = self
                .plan
                .sorties
                .iter()
                .map(|sortie| sortie.area_m2)
                .sum::<f64>()
                / 10_000.0;
            let more_pct =
                100.0 * (self.litres() / (area_ha * self.settings.spray.rate_l_per_ha) - 1.0);
            self.warnings.push(format!(
                "The pump's flow is fixed, so the slow ends of the passes get up to {worst_dose:.1} times the \
                 rate, and the job takes {:.0} % more spray than the rate asks; the loads allow for that",
                more_pct.max(0.0)
            ));
        }
        Ok(())
    }

    fn relay_overdose(&self, share: f64) -> String {
        let spray = &self.settings.spray;
        format!(
            "A relay runs the pump flat out, which by vehicle.flow_curve is {:.2} L/min, so the whole field would \
             get {:.1} L/ha instead of {}; fly faster, or fit smaller nozzles and calibrate",
            share * spray.flow_l_per_min(),
            share * spray.rate_l_per_ha,
            spray.rate_l_per_ha
        )
    }
}

#[cfg(test)]
mod tests;
