//! Turns places on the track into straight lines on the ground.

use geo::{Coord, Vector2DOps};

use super::band::SprayKind;
use super::planned_track::{PlannedTrack, TrackLeg};
use super::spans::TrackSpan;

/// A pump that switches this near to the end of a pass has switched for that pass.
pub(super) const MAX_SWITCH_ERROR_M: f64 = 4.0;
/// Points or directions that differ by less than this differ only by rounding.
const MAX_ROUNDING_ERROR: f64 = 1e-6;

/// A straight line of spray, in local metres. A hover has no length.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct SprayedLine {
    /// The index of the field whose pass it belongs to.
    pub field: Option<usize>,
    pub from: Coord,
    pub to: Coord,
    pub how: SprayKind,
    pub litres: f64,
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

/// Adds a line for each leg in `span`. `how` holds for those that belong to a pass.
pub(super) fn push_lines(
    lines: &mut Vec<SprayedLine>,
    track: &PlannedTrack,
    span: TrackSpan,
    how: SprayKind,
    litres_per_m: f64,
) {
    for leg in track.legs() {
        let on_leg = span.intersection(leg.span);
        if on_leg.is_empty() {
            continue;
        }
        let line = line_on_leg(track, leg, on_leg, how, litres_per_m * on_leg.length_m());
        match lines.last_mut() {
            // Terrain cuts a pass into several legs on one line.
            Some(last) if last.is_continued_by(&line) => {
                last.to = line.to;
                last.litres += line.litres;
            }
            _ => lines.push(line),
        }
    }
}

/// For litres that were released at one place on the track.
pub(super) fn hover_line(track: &PlannedTrack, track_m: f64, litres: f64) -> Option<SprayedLine> {
    let leg = track.legs().iter().find(|leg| leg.span.to_m >= track_m)?;
    let point = TrackSpan::new(track_m, track_m);
    Some(line_on_leg(track, leg, point, SprayKind::AsPlanned, litres))
}

fn line_on_leg(
    track: &PlannedTrack,
    leg: &TrackLeg,
    span: TrackSpan,
    how: SprayKind,
    litres: f64,
) -> SprayedLine {
    let field = leg.field.or_else(|| field_switched_for(track, span));
    SprayedLine {
        field,
        from: leg.point_at(span.from_m),
        to: leg.point_at(span.to_m),
        how: match field {
            Some(_) => how,
            None => SprayKind::OffPlan,
        },
        litres,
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
