//! Bounding boxes.

use geo::{Coord, Rect};

/// The box round some points.
pub fn extent<'a>(points: impl IntoIterator<Item = &'a Coord>) -> Option<Rect> {
    points.into_iter().copied().map(point_extent).reduce(joined)
}

pub fn point_extent(point: Coord) -> Rect {
    Rect::new(point, point)
}

/// The box round two boxes.
pub fn joined(a: Rect, b: Rect) -> Rect {
    Rect::new(
        (a.min().x.min(b.min().x), a.min().y.min(b.min().y)),
        (a.max().x.max(b.max().x), a.max().y.max(b.max().y)),
    )
}

/// The box with `margin` added on every side.
pub fn grown(rect: Rect, margin: f64) -> Rect {
    let margin = Coord {
        x: margin,
        y: margin,
    };
    Rect::new(rect.min() - margin, rect.max() + margin)
}
