//! Bounding boxes.

use geo::{Coord, Rect};

/// The box round some points.
pub fn extent<'a>(points: impl IntoIterator<Item = &'a Coord>) -> Option<Rect> {
    points
        .into_iter()
        .map(|&point| Rect::new(point, point))
        .reduce(joined)
}

pub fn joined(a: Rect, b: Rect) -> Rect {
    Rect::new(
        (a.min().x.min(b.min().x), a.min().y.min(b.min().y)),
        (a.max().x.max(b.max().x), a.max().y.max(b.max().y)),
    )
}

pub fn grown(rect: Rect, by: f64) -> Rect {
    let by = Coord { x: by, y: by };
    Rect::new(rect.min() - by, rect.max() + by)
}
