//! Holds a plan to two limits that the planner can only estimate, as they depend on the pump: the
//! litres in the tank, and the items that the autopilot holds.

use super::refusal::PlanRefusal;
use crate::flight::{FlowControl, MissionEncoder};
use crate::planner::{Plan, PlannerSettings};
use crate::site::Projection;

const MAX_TRIES: usize = 5;
/// Each try leaves this much more room in the tank than the last one lacked.
const SPARE_FACTOR: f64 = 1.01;

/// A plan whose sorties state the litres that the pump will put out, and fit the tank with them.
///
/// A pump that does not follow the speed uses more than the rate asks. The planner estimates how
/// much more, and when a sortie overruns the tank all the same, it is run again with a higher
/// estimate.
pub(super) fn plan_to_fit_tank(
    mut settings: PlannerSettings,
    encoder: &MissionEncoder,
    plan_with: impl Fn(&PlannerSettings) -> Result<Plan, PlanRefusal>,
) -> Result<Plan, PlanRefusal> {
    let dosing = encoder.dosing();
    if dosing.flow == FlowControl::FollowsSpeed {
        return plan_with(&settings);
    }
    let tank_l = settings.aircraft.tank_l;
    for _ in 0..MAX_TRIES {
        let mut plan = plan_with(&settings)?;
        let mut fits = true;
        // The pump's litres over the planner's, for the worst sortie that overruns.
        let mut underestimate: f64 = 1.0;
        for sortie in &mut plan.sorties {
            let litres = dosing.litres(&sortie.waypoints);
            if tank_l > 0.0 && litres > tank_l {
                fits = false;
                underestimate = underestimate.max(litres / sortie.litres);
            }
            sortie.litres = litres;
        }
        if fits {
            return Ok(plan);
        }
        settings.allowance.pumping.flow_share *= underestimate * SPARE_FACTOR;
    }
    Err(PlanRefusal(format!(
        "the pump would empty the tank of {tank_l} L before a sortie ends, however the job is \
         divided; check vehicle.tank_l, or lower the rate"
    )))
}

/// Each step of a stepped flow is a mission item, so only the missions show how many there are.
/// A `max_items` of 0 leaves only MAVLink's own limit.
pub(super) fn check_item_counts(
    plan: &Plan,
    encoder: &MissionEncoder,
    max_items: usize,
    projection: &Projection,
) -> Result<(), PlanRefusal> {
    if !matches!(encoder.dosing().flow, FlowControl::Stepped(_)) {
        return Ok(());
    }
    let max_items = match max_items {
        0 => usize::from(u16::MAX),
        limit => limit,
    };
    for (number, sortie) in (1..).zip(&plan.sorties) {
        let mission = encoder.encode(sortie, plan.ground_at_home, projection)?;
        let items = mission.items.len();
        if items > max_items {
            return Err(PlanRefusal(format!(
                "the plan failed its final check and must not be flown: sortie {number} has \
                 {items} mission items, more than the aircraft holds; check vehicle.max_items"
            )));
        }
    }
    Ok(())
}
