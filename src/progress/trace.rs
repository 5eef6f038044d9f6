//! The lines along which the pump ran, in the order flown.

use geo::{Coord, Vector2DOps};
use serde::{Deserialize, Serialize};

use super::band::SprayKind;
use super::course::PlannedTrack;
use super::spans::Spans;

/// A pump that switches this near to the end of a pass has switched for that pass.
pub(super) const SWITCH_TOLERANCE_M: f64 = 4.0;
/// A point this near to a line adds nothing to its shape.
const STRAIGHT_M: f64 = 0.05;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub(super) enum Trace {
    /// Along the course, between two distances from the sortie's start.
    Along(f64, f64),
    Free {
        from: Coord,
        to: Coord,
        how: SprayKind,
    },
}

impl Trace {
    fn length_m(self) -> f64 {
        match self {
            Self::Along(from_m, to_m) => to_m - from_m,
            Self::Free { from, to, .. } => (to - from).magnitude(),
        }
    }

    /// The part between two shares of its length.
    pub fn part(self, start: f64, end: f64) -> Self {
        match self {
            Self::Along(from_m, to_m) => {
                let at = |share: f64| {
                    if share < 1.0 {
                        from_m + share * (to_m - from_m)
                    } else {
                        to_m
                    }
                };
                Self::Along(at(start), at(end))
            }
            Self::Free { from, to, how } => {
                let at = |share: f64| {
                    if share < 1.0 {
                        from + (to - from) * share
                    } else {
                        to
                    }
                };
                Self::Free {
                    from: at(start),
                    to: at(end),
                    how,
                }
            }
        }
    }

    /// The two as one, if `next` goes straight on from it.
    fn joined(self, next: Self) -> Option<Self> {
        match (self, next) {
            (Self::Along(from_m, end_m), Self::Along(start_m, to_m)) if end_m == start_m => {
                Some(Self::Along(from_m, to_m))
            }
            (
                Self::Free { from, to: end, how },
                Self::Free {
                    from: start,
                    to,
                    how: next_how,
                },
            ) if end == start && how == next_how => {
                let heading = (end - from).try_normalize()?;
                let onward = to - end;
                let is_straight = onward.wedge_product(heading).abs() <= STRAIGHT_M
                    && onward.dot_product(heading) >= -STRAIGHT_M;
                is_straight.then_some(Self::Free { from, to, how })
            }
            _ => None,
        }
    }
}

/// A straight line of spray, in local metres.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct SprayedLine {
    /// The index of the field whose pass it belongs to.
    pub field: Option<usize>,
    pub from: Coord,
    pub to: Coord,
    pub how: SprayKind,
}

/// Unlike [`Spans`], it holds ground as often as it was sprayed.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Traces(Vec<Trace>);

impl Traces {
    pub fn along(spans: &Spans) -> Self {
        Self(
            spans
                .iter()
                .map(|(from_m, to_m)| Trace::Along(from_m, to_m))
                .collect(),
        )
    }

    pub fn push(&mut self, trace: Trace) {
        if trace.length_m() <= 0.0 {
            return;
        }
        if let Some(last) = self.0.last_mut()
            && let Some(joined) = last.joined(trace)
        {
            *last = joined;
        } else {
            self.0.push(trace);
        }
    }

    pub fn append(&mut self, other: &Self) {
        for &trace in &other.0 {
            self.push(trace);
        }
    }

    pub fn length_m(&self) -> f64 {
        self.0.iter().fold(0.0, |sum, trace| sum + trace.length_m())
    }

    /// The first `metres` of spraying.
    pub fn first(&self, mut metres: f64) -> Self {
        let mut first = Self::default();
        for &trace in &self.0 {
            first.push(trace.part(0.0, (metres / trace.length_m()).max(0.0)));
            metres -= trace.length_m();
        }
        first
    }

    /// The parts of the course that it covers.
    pub fn spans(&self) -> Spans {
        let mut spans = Spans::default();
        for &trace in &self.0 {
            if let Trace::Along(from_m, to_m) = trace {
                spans.add(from_m, to_m);
            }
        }
        spans
    }

    pub fn by_hand(&self) -> Self {
        let is_by_hand = |trace: &Trace| {
            matches!(
                trace,
                Trace::Free {
                    how: SprayKind::ByHand,
                    ..
                }
            )
        };
        Self(self.0.iter().copied().filter(is_by_hand).collect())
    }

    /// The parts of passes that its spraying by hand runs along, at whatever height.
    pub fn passes_by_hand(&self, course: &PlannedTrack) -> Spans {
        let mut spans = Spans::default();
        for &trace in &self.0 {
            if let Trace::Free {
                from,
                to,
                how: SprayKind::ByHand,
            } = trace
            {
                spans.extend(course.passes_beside(from, to).iter());
            }
        }
        spans
    }

    pub fn lines(&self, course: &PlannedTrack) -> Vec<SprayedLine> {
        let mut lines = Vec::new();
        let mut covered = Spans::default();
        for &trace in &self.0 {
            match trace {
                Trace::Free { from, to, how } => lines.push(SprayedLine {
                    field: None,
                    from,
                    to,
                    how,
                }),
                Trace::Along(from_m, to_m) => {
                    let fresh = Spans::one(from_m, to_m).without(&covered);
                    add_lines(
                        &mut lines,
                        course,
                        &covered.within(from_m, to_m),
                        SprayKind::Again,
                    );
                    add_lines(&mut lines, course, &fresh, SprayKind::AsPlanned);
                    covered.add(from_m, to_m);
                }
            }
        }
        lines
    }
}

fn add_lines(lines: &mut Vec<SprayedLine>, course: &PlannedTrack, spans: &Spans, how: SprayKind) {
    for (start_m, end_m) in spans.iter() {
        for leg in course.legs() {
            let from_m = start_m.max(leg.start_m);
            let to_m = end_m.min(leg.end_m);
            if from_m >= to_m {
                continue;
            }
            let field = leg
                .spraying
                .or_else(|| field_switched_for(course, from_m, to_m));
            let how = if field.is_some() {
                how
            } else {
                SprayKind::OffPlan
            };
            let line = SprayedLine {
                field,
                from: leg.point_at(from_m),
                to: leg.point_at(to_m),
                how,
            };
            match lines.last_mut() {
                // Terrain cuts a pass into several legs on one line.
                Some(last) if runs_on(last, &line) => last.to = line.to,
                _ => lines.push(line),
            }
        }
    }
}

/// The field of the pass for which a pump that runs on a dry leg has started early or stopped late.
fn field_switched_for(course: &PlannedTrack, from_m: f64, to_m: f64) -> Option<usize> {
    let mut passes = course.legs().iter().filter(|leg| leg.spraying.is_some());
    let pass = passes.find(|leg| {
        from_m >= leg.start_m - SWITCH_TOLERANCE_M && to_m <= leg.end_m + SWITCH_TOLERANCE_M
    })?;
    pass.spraying
}

fn runs_on(last: &SprayedLine, next: &SprayedLine) -> bool {
    let heading = |line: &SprayedLine| (line.to - line.from).try_normalize().unwrap_or_default();
    (last.field, last.how) == (next.field, next.how)
        && (last.to - next.from).magnitude() < 1e-6
        && (heading(last) - heading(next)).magnitude() < 1e-6
}
