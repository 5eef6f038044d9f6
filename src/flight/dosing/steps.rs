//! Where along a pass the flow changes, so that it stays near to what the speed asks for.
//!
//! A step goes wherever the predicted speed crosses a threshold. The steps that even out the dose
//! least are then taken out again, until the pass has no more than the plan has items for.

use geo::Vector2DOps;

use crate::flight::motion::Tick;
use crate::mission::Autopilot;
use crate::planner::{Waypoint, steps_at_bend};

/// A pump cannot follow steps that are closer than this, and the spray blurs them anyway.
const MIN_APART_M: f64 = 0.7;
/// A step is not worth its items if the speeds on its two sides differ by less than this share.
const MIN_CHANGE: f64 = 0.08;
/// ArduCopter drops a step that has not come by the time that it turns, which may be this early.
/// A step up that is lost would starve the whole of the next leg.
const MIN_RISE_BEFORE_BEND_M: f64 = 3.0;

/// A change of the flow.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct FlowStep {
    /// The index of the waypoint at the end of its leg.
    pub leg: usize,
    /// How far from that waypoint it comes. `None` at the start of the leg.
    pub before_m: Option<f64>,
    /// As the aircraft passes it.
    pub speed_mps: f64,
}

impl FlowStep {
    pub fn is_reached_by(&self, tick: &Tick, waypoints: &[Waypoint]) -> bool {
        if tick.leg != self.leg {
            return tick.leg > self.leg;
        }
        let Some(before_m) = self.before_m else {
            return true;
        };
        let middle = (tick.from + tick.to) / 2.0;
        (waypoints[self.leg].at - middle).magnitude() <= before_m
    }

    fn metres_before_end(&self, waypoints: &[Waypoint]) -> f64 {
        self.before_m.unwrap_or(leg_m(self.leg, waypoints))
    }

    /// Whether it comes far enough after another step for the pump to follow.
    fn is_well_after(&self, earlier: &Self, waypoints: &[Waypoint]) -> bool {
        if self.leg != earlier.leg {
            return self.leg > earlier.leg;
        }
        earlier.metres_before_end(waypoints) - self.metres_before_end(waypoints) >= MIN_APART_M
    }
}

/// The shares of a pass's top speed at which the flow changes.
pub(super) struct StepThresholds {
    gaining: &'static [f64],
    braking: &'static [f64],
    /// No step comes nearer to a waypoint.
    min_before_m: f64,
}

impl StepThresholds {
    /// Each step spans about 30 %, which keeps the dose within 15 %. The slowest spans more, but is
    /// short.
    pub fn of(autopilot: Autopilot) -> Self {
        match autopilot {
            Autopilot::ArduPilot => Self {
                gaining: &[0.6, 0.85],
                braking: &[0.85, 0.6],
                min_before_m: 1.5,
            },
            // It sets off briskly, but creeps up to a stop.
            Autopilot::Px4 => Self {
                gaining: &[0.56, 0.84],
                braking: &[0.85, 0.6, 0.38],
                min_before_m: 2.0,
            },
        }
    }

    pub fn steps_per_pass(&self) -> usize {
        self.gaining.len() + self.braking.len()
    }

    /// The steps of one pass. The first is at its start, and no more follow than the plan has items
    /// for.
    pub fn steps(&self, pass: &[Tick], waypoints: &[Waypoint]) -> Vec<FlowStep> {
        let (Some(first), Some(last)) = (pass.first(), pass.last()) else {
            return Vec::new();
        };
        let mut steps = vec![FlowStep {
            leg: first.leg,
            before_m: None,
            speed_mps: first.speed_mps(),
        }];
        let top_mps = pass.iter().map(Tick::speed_mps).fold(0.0, f64::max);
        for pair in pass.windows(2) {
            let was = pair[0].speed_mps() / top_mps;
            let is = pair[1].speed_mps() / top_mps;
            let rises = self.gaining.iter().any(|&share| was < share && share <= is);
            if rises || self.braking.iter().any(|&share| is < share && share <= was) {
                let step = self.step_at(&pair[1], rises, last.leg, waypoints);
                if steps
                    .last()
                    .is_some_and(|earlier| step.is_well_after(earlier, waypoints))
                {
                    steps.push(step);
                }
            }
        }
        let bends = waypoints[first.leg - 1..=last.leg].windows(3);
        let at_bends: usize = bends
            .map(|bend| steps_at_bend(bend[0].at, bend[1].at, bend[2].at))
            .sum();
        let spans = spans(&steps, pass, waypoints);
        without_idle_steps(steps, spans, 1 + self.steps_per_pass() + at_bends)
    }

    fn step_at(
        &self,
        tick: &Tick,
        rises: bool,
        last_leg: usize,
        waypoints: &[Waypoint],
    ) -> FlowStep {
        let speed_mps = tick.speed_mps();
        let before_m = (waypoints[tick.leg].at - tick.from).magnitude();
        let min_before_bend_m = if rises {
            MIN_RISE_BEFORE_BEND_M
        } else {
            self.min_before_m
        };
        if tick.leg < last_leg && before_m < min_before_bend_m {
            return FlowStep {
                leg: tick.leg + 1,
                before_m: None,
                speed_mps,
            };
        }
        let before_m = before_m.max(self.min_before_m);
        let is_on_leg = before_m < leg_m(tick.leg, waypoints);
        FlowStep {
            leg: tick.leg,
            before_m: if is_on_leg { Some(before_m) } else { None },
            speed_mps,
        }
    }
}

fn leg_m(leg: usize, waypoints: &[Waypoint]) -> f64 {
    (waypoints[leg].at - waypoints[leg - 1].at).magnitude()
}

/// The flight from one step to the next.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct StepSpan {
    metres: f64,
    seconds: f64,
}

impl StepSpan {
    /// A flow for this speed puts the right litres on the span as a whole. `None` if it is never
    /// flown.
    pub fn mean_speed_mps(self) -> Option<f64> {
        if self.metres > 0.0 {
            Some(self.metres / self.seconds)
        } else {
            None
        }
    }

    /// The difference between two spans' speeds, as a share.
    fn change_to(self, next: Self) -> f64 {
        match (self.mean_speed_mps(), next.mean_speed_mps()) {
            (Some(speed_mps), Some(next_mps)) => (next_mps / speed_mps).ln().abs(),
            _ => 0.0,
        }
    }

    /// How much the evenness of the dose would lose without the step between the two.
    fn worth_of_step_to(self, next: Self) -> f64 {
        let change = self.change_to(next);
        if change < MIN_CHANGE {
            return 0.0;
        }
        change.powi(2) * self.metres * next.metres / (self.metres + next.metres)
    }
}

/// For each tick, the index of the step whose flow runs during it.
pub(super) fn in_force(steps: &[FlowStep], ticks: &[Tick], waypoints: &[Waypoint]) -> Vec<usize> {
    let mut current = 0;
    let mut indices = Vec::with_capacity(ticks.len());
    for tick in ticks {
        while steps
            .get(current + 1)
            .is_some_and(|step| step.is_reached_by(tick, waypoints))
        {
            current += 1;
        }
        indices.push(current);
    }
    indices
}

/// One for each step.
pub(super) fn spans(steps: &[FlowStep], ticks: &[Tick], waypoints: &[Waypoint]) -> Vec<StepSpan> {
    let mut spans = vec![StepSpan::default(); steps.len()];
    for (tick, index) in ticks.iter().zip(in_force(steps, ticks, waypoints)) {
        if let Some(span) = spans.get_mut(index) {
            span.metres += tick.length_m();
            span.seconds += tick.seconds;
        }
    }
    spans
}

/// Takes out the steps that do least good, until there are few enough and each does some.
fn without_idle_steps(
    mut steps: Vec<FlowStep>,
    mut spans: Vec<StepSpan>,
    max_steps: usize,
) -> Vec<FlowStep> {
    while let Some((index, worth)) = least_worthy_step(&spans) {
        if worth != 0.0 && steps.len() <= max_steps {
            break;
        }
        steps.remove(index);
        let merged = spans.remove(index);
        spans[index - 1].metres += merged.metres;
        spans[index - 1].seconds += merged.seconds;
    }
    steps
}

/// Its index and its worth. The first step starts the pump, so it is never chosen.
fn least_worthy_step(spans: &[StepSpan]) -> Option<(usize, f64)> {
    (1..spans.len())
        .map(|index| (index, spans[index - 1].worth_of_step_to(spans[index])))
        .min_by(|(_, a), (_, b)| a.total_cmp(b))
}
