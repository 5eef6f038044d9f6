//! Intervals along one axis, and the part of an edge that lies within one.

use geo::{Coord, Line};

/// `from` is no greater than `to`.
#[derive(Debug, Clone, Copy)]
pub struct LineInterval {
    pub from: f64,
    pub to: f64,
}

impl LineInterval {
    pub fn new(from: f64, to: f64) -> Self {
        Self { from, to }
    }

    pub fn around(middle: f64, length: f64) -> Self {
        Self::new(middle - length / 2.0, middle + length / 2.0)
    }

    pub fn x_of(edge: Line) -> Self {
        Self::new(edge.start.x.min(edge.end.x), edge.start.x.max(edge.end.x))
    }

    pub fn y_of(edge: Line) -> Self {
        Self::new(edge.start.y.min(edge.end.y), edge.start.y.max(edge.end.y))
    }

    pub fn length(self) -> f64 {
        self.to - self.from
    }
}

/// What is left of `kept` outside `removed`, whose intervals may overlap and come in any order.
pub fn subtract(kept: &[LineInterval], mut removed: Vec<LineInterval>) -> Vec<LineInterval> {
    removed.sort_by(|a, b| a.from.total_cmp(&b.from));
    let mut left = Vec::new();
    for &LineInterval { mut from, to } in kept {
        for gap in removed.iter().take_while(|gap| gap.from < to) {
            if gap.from > from {
                left.push(LineInterval::new(from, gap.from));
            }
            from = from.max(gap.to);
        }
        if from < to {
            left.push(LineInterval::new(from, to));
        }
    }
    left
}

/// The part of `edge` whose y is within `strip`.
pub fn clip_to_strip(edge: Line, strip: LineInterval) -> Option<Line> {
    let span = LineInterval::y_of(edge);
    if span.to <= strip.from || span.from >= strip.to {
        return None;
    }
    Some(Line::new(
        slide_into(strip, edge.start, edge),
        slide_into(strip, edge.end, edge),
    ))
}

/// Moves `point` along `edge` until its y is within `strip`.
fn slide_into(strip: LineInterval, point: Coord, edge: Line) -> Coord {
    let y = point.y.max(strip.from).min(strip.to);
    if y == point.y {
        return point;
    }
    Coord {
        x: point.x + (y - point.y) / edge.dy() * edge.dx(),
        y,
    }
}
