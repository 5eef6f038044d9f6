//! A line along which the pump ran, or a point at which it did in a hover.

use geo::{Coord, Vector2DOps};
use serde::{Deserialize, Serialize};

use super::band::SprayKind;
use super::spans::TrackSpan;

/// A point this near to a line adds nothing to its shape.
const MAX_STRAIGHT_ERROR_M: f64 = 0.05;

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

    pub fn length_m(self) -> f64 {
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
    pub fn joined(self, next: Self) -> Option<Self> {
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

    pub fn is_by_hand(self) -> bool {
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
    // A hover stays a point, so that its litres are not spread along a line.
    if via == to {
        return from == via;
    }
    let Some(direction) = (via - from).try_normalize() else {
        return false;
    };
    let onward = to - via;
    onward.wedge_product(direction).abs() <= MAX_STRAIGHT_ERROR_M
        && onward.dot_product(direction) >= -MAX_STRAIGHT_ERROR_M
}
