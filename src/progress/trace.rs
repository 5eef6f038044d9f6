//! The lines along which the pump ran, in the order flown.

use geo::{Coord, Vector2DOps};
use serde::{Deserialize, Serialize};

use super::band::SprayKind;
use super::planned_track::PlannedTrack;
use super::spans::{SpanSet, TrackSpan};

/// A pump that switches this near to the end of a pass has switched for that pass.
pub(super) const MAX_SWITCH_ERROR_M: f64 = 4.0;
/// A point this near to a line adds nothing to its shape.
const MAX_STRAIGHT_ERROR_M: f64 = 0.05;
/// Points or directions that differ by less than this differ only by rounding.
const MAX_ROUNDING_ERROR: f64 = 1e-6;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub(super) enum Trace {
    OnTrack(TrackSpan),
    /// A straight line anywhere else.
    OffTrack {
        from: Coord,
        to: Coord,
        how: SprayKind,
    },
}

impl Trace {
    pub fn on_track(from_m: f64, to_m: f64) -> Self {
        Self::OnTrack(TrackSpan::new(from_m, to_m))
    }

    fn length_m(self) -> f64 {
        match self {
            Self::OnTrack(span) => span.length_m(),
            Self::OffTrack { from, to, .. } => (to - from).magnitude(),
        }
    }

    /// The part between two shares of its length.
    pub fn part(self, from_share: f64, to_share: f64) -> Self {
        match self {
            Self::OnTrack(span) => {
                Self::on_track(place_in(span, from_share), place_in(span, to_share))
            }
            Self::OffTrack { from, to, how } => Self::OffTrack {
                from: point_between(from, to, from_share),
                to: point_between(from, to, to_share),
                how,
            },
        }
    }

    /// The two as one, if `next` goes straight on from it.
    fn joined(self, next: Self) -> Option<Self> {
        match (self, next) {
            (Self::OnTrack(first), Self::OnTrack(second)) if first.to_m == second.from_m => {
                Some(Self::on_track(first.from_m, second.to_m))
            }
            (
                Self::OffTrack { from, to: end, how },
                Self::OffTrack {
                    from: start,
                    to,
                    how: next_how,
                },
            ) if end == start && how == next_how && is_straight_on(from, end, to) => {
                Some(Self::OffTrack { from, to, how })
            }
            _ => None,
        }
    }

    fn is_by_hand(self) -> bool {
        matches!(self, Self::OffTrack { how, .. } if how == SprayKind::ByHand)
    }
}

/// The end is given exactly, so that the next trace joins on.
fn place_in(span: TrackSpan, share: f64) -> f64 {
    if share < 1.0 {
        span.from_m + share * span.length_m()
    } else {
        span.to_m
    }
}

fn point_between(from: Coord, to: Coord, share: f64) -> Coord {
    if share < 1.0 {
        from + (to - from) * share
    } else {
        to
    }
}

fn is_straight_on(from: Coord, via: Coord, to: Coord) -> bool {
    let Some(direction) = (via - from).try_normalize() else {
        return false;
    };
    let onward = to - via;
    onward.wedge_product(direction).abs() <= MAX_STRAIGHT_ERROR_M
        && onward.dot_product(direction) >= -MAX_STRAIGHT_ERROR_M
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

impl SprayedLine {
    fn direction(&self) -> Coord {
        (self.to - self.from).try_normalize().unwrap_or_default()
    }

    fn is_continued_by(&self, next: &Self) -> bool {
        self.field == next.field
            && self.how == next.how
            && (self.to - next.from).magnitude() < MAX_ROUNDING_ERROR
            && (self.direction() - next.direction()).magnitude() < MAX_ROUNDING_ERROR
    }
}

/// Unlike a [`SpanSet`], it holds ground as often as it was sprayed.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Traces(Vec<Trace>);

impl Traces {
    pub fn along(spans: &SpanSet) -> Self {
        Self(spans.iter().map(Trace::OnTrack).collect())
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

    /// The first `length_m` of spraying.
    pub fn truncated(&self, length_m: f64) -> Self {
        let mut kept = Self::default();
        let mut left_m = length_m;
        for &trace in &self.0 {
            let share = (left_m / trace.length_m()).max(0.0);
            kept.push(trace.part(0.0, share));
            left_m -= trace.length_m();
        }
        kept
    }

    /// The parts of the track that it covers.
    pub fn spans(&self) -> SpanSet {
        let mut spans = SpanSet::default();
        for &trace in &self.0 {
            if let Trace::OnTrack(span) = trace {
                spans.add(span);
            }
        }
        spans
    }

    pub fn by_hand(&self) -> Self {
        let traces = self.0.iter().copied();
        Self(traces.filter(|trace| trace.is_by_hand()).collect())
    }

    /// The parts of passes that its spraying by hand runs along, at whatever height.
    pub fn passes_by_hand(&self, track: &PlannedTrack) -> SpanSet {
        let mut spans = SpanSet::default();
        for trace in self.by_hand().0 {
            if let Trace::OffTrack { from, to, .. } = trace {
                spans.extend(track.passes_beside(from, to).iter());
            }
        }
        spans
    }

    pub fn lines(&self, track: &PlannedTrack) -> Vec<SprayedLine> {
        let mut lines = Vec::new();
        let mut covered = SpanSet::default();
        for &trace in &self.0 {
            match trace {
                Trace::OffTrack { from, to, how } => lines.push(SprayedLine {
                    field: None,
                    from,
                    to,
                    how,
                }),
                Trace::OnTrack(span) => {
                    for again in covered.within(span.from_m, span.to_m).iter() {
                        push_lines(&mut lines, track, again, SprayKind::Again);
                    }
                    for fresh in SpanSet::from_iter([span]).without(&covered).iter() {
                        push_lines(&mut lines, track, fresh, SprayKind::AsPlanned);
                    }
                    covered.add(span);
                }
            }
        }
        lines
    }
}

/// Adds a line for each leg in `span`. `how` holds for those that belong to a pass.
fn push_lines(lines: &mut Vec<SprayedLine>, track: &PlannedTrack, span: TrackSpan, how: SprayKind) {
    for leg in track.legs() {
        let on_leg = span.intersection(leg.span);
        if on_leg.is_empty() {
            continue;
        }
        let field = leg.field.or_else(|| field_switched_for(track, on_leg));
        let line = SprayedLine {
            field,
            from: leg.point_at(on_leg.from_m),
            to: leg.point_at(on_leg.to_m),
            how: match field {
                Some(_) => how,
                None => SprayKind::OffPlan,
            },
        };
        match lines.last_mut() {
            // Terrain cuts a pass into several legs on one line.
            Some(last) if last.is_continued_by(&line) => last.to = line.to,
            _ => lines.push(line),
        }
    }
}

/// The field of the pass for which a pump that runs in transit has started early or stopped late.
fn field_switched_for(track: &PlannedTrack, span: TrackSpan) -> Option<usize> {
    let pass = track.legs().iter().find(|leg| {
        leg.is_pass()
            && span.from_m >= leg.span.from_m - MAX_SWITCH_ERROR_M
            && span.to_m <= leg.span.to_m + MAX_SWITCH_ERROR_M
    })?;
    pass.field
}
