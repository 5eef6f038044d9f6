//! Tells which fields a sprayed line lies on.
//!
//! The line is cut wherever it crosses an edge of a field, and each piece goes to the field that
//! has its middle.

use geo::line_intersection::{LineIntersection, line_intersection};
use geo::{
    BoundingRect, Coord, Distance, Euclidean, Intersects, Line, LinesIter, MultiPolygon, Point,
};

use super::outline::FieldOutline;
use super::plane::ComparisonPlane;
use crate::site::LatLon;

/// A pass may run this far over an edge without being on the neighbour.
const MAX_OVERRUN_M: f64 = 1.0;

/// A part of a line that lies on one outline. Its ends are shares of the line's length.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct LineSection {
    /// An index into the outlines that the divider was made with.
    pub outline: usize,
    pub start: f64,
    pub end: f64,
}

impl LineSection {
    fn whole_line(outline: usize) -> Self {
        Self {
            outline,
            start: 0.0,
            end: 1.0,
        }
    }

    pub fn share_of_line(&self) -> f64 {
        self.end - self.start
    }
}

/// Divides lines among some neighbouring outlines. Where those overlap, the first counts.
pub struct LineDivider {
    plane: ComparisonPlane,
    outlines: Vec<MultiPolygon>,
}

impl LineDivider {
    pub fn new(outlines: &[&FieldOutline]) -> Self {
        let plane = match outlines.first() {
            Some(first) => first.plane(),
            None => ComparisonPlane::at(Coord::zero()),
        };
        let outlines = outlines.iter().map(|outline| outline.on(plane)).collect();
        Self { plane, outlines }
    }

    /// The parts of the line that are on some outline, in order.
    pub fn sections_on_outlines(&self, ends: [LatLon; 2]) -> Vec<LineSection> {
        let line = self.line_in_metres(ends);
        let length_m = line.dx().hypot(line.dy());
        let near = self.outlines_near(line);

        let mut cuts = vec![0.0, 1.0];
        for &index in &near {
            for edge in self.outlines[index].lines_iter() {
                if let Some(LineIntersection::SinglePoint { intersection, .. }) =
                    line_intersection(line, edge)
                {
                    cuts.push((Euclidean.distance(line.start, intersection) / length_m).min(1.0));
                }
            }
        }
        cuts.sort_by(f64::total_cmp);

        let mut sections = Vec::new();
        for &[start, end] in cuts.array_windows() {
            if (end - start) * length_m <= MAX_OVERRUN_M {
                continue;
            }
            let middle = line.start + line.delta() * start.midpoint(end);
            let under = near
                .iter()
                .find(|&&index| self.outlines[index].intersects(&middle));
            if let Some(&outline) = under {
                sections.push(LineSection {
                    outline,
                    start,
                    end,
                });
            }
        }
        sections
    }

    /// The whole line, each part once. What is on no outline goes with the part before it, and a
    /// line that is on none goes to the nearest.
    pub fn divide_whole(&self, ends: [LatLon; 2]) -> Vec<LineSection> {
        if self.outlines.len() == 1 {
            return vec![LineSection::whole_line(0)];
        }
        let mut sections = self.sections_on_outlines(ends);
        sections.dedup_by_key(|section| section.outline);
        let Some(first) = sections.first_mut() else {
            return Vec::from_iter(self.nearest_outline(ends).map(LineSection::whole_line));
        };
        // Each section is stretched to the start of the next, which closes the gaps.
        first.start = 0.0;
        let mut next_start = 1.0;
        for section in sections.iter_mut().rev() {
            section.end = next_start;
            next_start = section.start;
        }
        sections
    }

    /// The indices of the outlines whose boxes meet that of `line`.
    fn outlines_near(&self, line: Line) -> Vec<usize> {
        let extent = line.bounding_rect();
        let mut near = Vec::new();
        for (index, outline) in self.outlines.iter().enumerate() {
            if let Some(bounds) = outline.bounding_rect()
                && bounds.intersects(&extent)
            {
                near.push(index);
            }
        }
        near
    }

    fn nearest_outline(&self, ends: [LatLon; 2]) -> Option<usize> {
        let line = self.line_in_metres(ends);
        let middle = Point((line.start + line.end) / 2.0);
        self.outlines
            .iter()
            .map(|outline| Euclidean.distance(&middle, outline))
            .enumerate()
            .min_by(|(_, a), (_, b)| a.total_cmp(b))
            .map(|(index, _)| index)
    }

    fn line_in_metres(&self, ends: [LatLon; 2]) -> Line {
        let [start, end] = ends.map(|place| self.plane.place_to_metres(place));
        Line { start, end }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::job::ground::outline::tests::between;

    /// Each section of a line between two longitudes: its outline, and its ends in per cent.
    fn divide(divider: &LineDivider, longitudes: [f64; 2]) -> Vec<(usize, [f64; 2])> {
        let ends = longitudes.map(|lon| LatLon { lat: 0.0005, lon });
        let mut sections = Vec::new();
        for section in divider.divide_whole(ends) {
            let ends_pct = [section.start, section.end].map(|share| (100.0 * share).round());
            sections.push((section.outline, ends_pct));
        }
        sections
    }

    #[test]
    fn a_line_is_divided_with_nothing_left_over() {
        let divider = LineDivider::new(&[&between(0.001, 0.002), &between(0.003, 0.004)]);
        assert_eq!(
            divide(&divider, [0.0, 0.005]),
            [(0, [0.0, 60.0]), (1, [60.0, 100.0])]
        );
        assert_eq!(divide(&divider, [0.005, 0.006]), [(1, [0.0, 100.0])]);
    }
}
