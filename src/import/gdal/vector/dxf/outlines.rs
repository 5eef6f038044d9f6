//! Makes areas of the lines, fills and text in a drawing that belong together.

use std::collections::HashMap;

use geo::{Area, BoundingRect, Contains, Coord, Intersects, LineString, Polygon, Rect};

use crate::import::shapes::feature::{Feature, Shape};
use crate::import::shapes::polyline::{Polyline, distance, filled};

/// Ends meet if they agree to a millionth of the drawing's unit.
const END_PRECISION: f64 = 1e-6;
/// Two rings are one if their extents and areas differ by less than this share.
const MAX_SAME_RING_DIFFERENCE: f64 = 0.002;

pub struct DrawnShape {
    /// The name of its CAD layer.
    pub layer: String,
    pub shape: Shape,
    /// What a label reads, or the name of a hatch's pattern.
    pub text: Option<String>,
    pub is_in_block: bool,
    /// All else about it.
    pub feature: Feature,
}

impl DrawnShape {
    fn label(&self) -> Option<(Coord, &str)> {
        match (&self.shape, &self.text) {
            (Shape::Point(at), Some(text)) => Some((*at, text)),
            _ => None,
        }
    }
}

pub fn assemble(shapes: &mut Vec<DrawnShape>, warnings: &mut Vec<String>) {
    join_loose_lines(shapes);
    drop_outlines_of_hatches(shapes, warnings);
    for drawn in shapes.iter_mut() {
        if let Shape::Line(line) = &mut drawn.shape
            && is_ring(line)
        {
            drawn.shape = Shape::Area(vec![std::mem::take(line)]);
        }
    }
    apply_labels(shapes);
}

fn is_ring(line: &[Coord]) -> bool {
    matches!(line, [first, _, _, .., last] if distance(*first, *last) <= END_PRECISION)
}

/// Where a line ends, and on which layer.
#[derive(PartialEq, Eq, Hash)]
struct LineEnd<'a> {
    layer: &'a str,
    x: i64,
    y: i64,
}

impl<'a> LineEnd<'a> {
    fn new(layer: &'a str, point: Coord) -> Self {
        Self {
            layer,
            x: (point.x / END_PRECISION).round() as i64,
            y: (point.y / END_PRECISION).round() as i64,
        }
    }
}

/// The points of an open line that is no part of a block.
fn loose_line(drawn: &DrawnShape) -> Option<&Polyline> {
    match &drawn.shape {
        Shape::Line(line) if line.len() > 1 && !is_ring(line) && !drawn.is_in_block => Some(line),
        _ => None,
    }
}

/// Lines and arcs that go round, end to end and without a branch, become one ring.
fn join_loose_lines(shapes: &mut Vec<DrawnShape>) {
    let mut lines_at: HashMap<LineEnd, Vec<usize>> = HashMap::new();
    for (index, drawn) in shapes.iter().enumerate() {
        if let Some(line) = loose_line(drawn) {
            for end in [line[0], line[line.len() - 1]] {
                lines_at
                    .entry(LineEnd::new(&drawn.layer, end))
                    .or_default()
                    .push(index);
            }
        }
    }
    let mut is_visited = vec![false; shapes.len()];
    let mut is_dropped = vec![false; shapes.len()];
    let mut rings = Vec::new();
    for first in 0..shapes.len() {
        if let Some((ring, others)) = follow_ring(shapes, &lines_at, first, &mut is_visited) {
            rings.push((first, ring));
            for other in others {
                is_dropped[other] = true;
            }
        }
    }
    for (first, ring) in rings {
        shapes[first].shape = Shape::Line(ring);
    }
    remove(shapes, &is_dropped);
}

/// The ring that starts with the line `first`, and the other lines in it.
fn follow_ring(
    shapes: &[DrawnShape],
    lines_at: &HashMap<LineEnd, Vec<usize>>,
    first: usize,
    is_visited: &mut [bool],
) -> Option<(Polyline, Vec<usize>)> {
    let layer = &shapes[first].layer;
    let mut ring = loose_line(&shapes[first])?.clone();
    let mut others = Vec::new();
    let mut current = first;
    while !std::mem::replace(&mut is_visited[current], true) {
        let end = LineEnd::new(layer, ring.pop()?);
        let &[one, other] = lines_at.get(&end)?.as_slice() else {
            return None;
        };
        current = if one == current { other } else { one };
        if current == first {
            ring.push(*ring.first()?);
            return Some((ring, others));
        }
        let next = loose_line(&shapes[current])?;
        if LineEnd::new(layer, next[0]) == end {
            ring.extend(next);
        } else {
            ring.extend(next.iter().rev());
        }
        others.push(current);
    }
    None
}

struct DrawnRing {
    /// Its shape's place in the list.
    index: usize,
    polygon: Polygon,
    extent: Rect,
    area: f64,
}

impl DrawnRing {
    fn new(index: usize, points: &Polyline) -> Option<Self> {
        let polygon = filled(&LineString::new(points.clone()));
        Some(Self {
            index,
            extent: polygon.bounding_rect()?,
            area: polygon.unsigned_area(),
            polygon,
        })
    }

    fn is_same(&self, other: &Self) -> bool {
        let tolerance = MAX_SAME_RING_DIFFERENCE * (self.extent.width() + self.extent.height());
        (self.area - other.area).abs() <= MAX_SAME_RING_DIFFERENCE * self.area
            && distance(self.extent.min(), other.extent.min()) <= tolerance
            && distance(self.extent.max(), other.extent.max()) <= tolerance
    }

    fn contains(&self, point: Coord) -> bool {
        self.extent.intersects(&point) && self.polygon.contains(&point)
    }
}

/// A hatch is usually drawn with its outlines. It is kept, as it alone says which are holes.
fn drop_outlines_of_hatches(shapes: &mut Vec<DrawnShape>, warnings: &mut Vec<String>) {
    let mut outer_rings = Vec::new();
    let mut holes = Vec::new();
    let mut outlines = Vec::new();
    for (index, drawn) in shapes.iter().enumerate() {
        match &drawn.shape {
            Shape::Area(rings) => {
                outer_rings.extend(DrawnRing::new(index, &rings[0]));
                holes.extend(
                    rings[1..]
                        .iter()
                        .filter_map(|ring| DrawnRing::new(index, ring)),
                );
            }
            Shape::Line(line) if is_ring(line) => outlines.extend(DrawnRing::new(index, line)),
            _ => {}
        }
    }
    let mut is_dropped = vec![false; shapes.len()];
    for outline in outlines {
        let layer = shapes[outline.index].layer.clone();
        if let Some(hatch) = outer_rings.iter().find(|ring| ring.is_same(&outline)) {
            // Either layer's name may say what it is, and so may the outline's block.
            let feature = std::mem::take(&mut shapes[outline.index].feature);
            let hatch = &mut shapes[hatch.index];
            for attribute in feature.attributes() {
                hatch.feature.set_named(&attribute.name, &attribute.value);
            }
            if hatch.layer != layer {
                hatch.feature.folders.push(layer);
            }
            is_dropped[outline.index] = true;
        } else if let Some(hole) = holes.iter().find(|ring| ring.is_same(&outline)) {
            let warning =
                format!("An outline on layer \"{layer}\" was taken as a hole in a hatch.");
            if shapes[hole.index].layer != layer && !warnings.contains(&warning) {
                warnings.push(warning);
            }
            is_dropped[outline.index] = true;
        }
    }
    remove(shapes, &is_dropped);
}

/// Text belongs to the area that it is in, unless something else is drawn there that it could
/// belong to. Any other text stays as a point of that name.
fn apply_labels(shapes: &mut Vec<DrawnShape>) {
    if shapes.iter().all(|drawn| drawn.label().is_none()) {
        return;
    }
    let mut areas = Vec::new();
    for (index, drawn) in shapes.iter().enumerate() {
        if let Shape::Area(rings) = &drawn.shape
            && rings.len() == 1
        {
            areas.extend(DrawnRing::new(index, &rings[0]));
        }
    }
    // Of two areas that overlap, the smaller has the label.
    areas.sort_by(|a, b| a.area.total_cmp(&b.area));
    let mut is_dropped = vec![false; shapes.len()];
    for area in areas {
        let mut texts = Vec::new();
        for index in labels_alone_in(&area, shapes) {
            if !std::mem::replace(&mut is_dropped[index], true) {
                texts.extend(shapes[index].text.clone());
            }
        }
        let feature = &mut shapes[area.index].feature;
        match &texts[..] {
            [only] if feature.name().is_none() => feature.set("name", only),
            _ => feature.add_description(&texts.join(" ")),
        }
    }
    remove(shapes, &is_dropped);
    for drawn in shapes {
        if let Some(text) = drawn.label().map(|(_, text)| text.to_owned()) {
            drawn.feature.set("name", &text);
        }
    }
}

/// The labels in an area. There are none if any other shape is in it too.
fn labels_alone_in(area: &DrawnRing, shapes: &[DrawnShape]) -> Vec<usize> {
    let mut labels = Vec::new();
    for (index, drawn) in shapes.iter().enumerate() {
        let start = match &drawn.shape {
            Shape::Point(point) => Some(point),
            Shape::Line(line) => line.first(),
            Shape::Area(rings) => rings[0].first(),
        };
        if index == area.index || !start.is_some_and(|&point| area.contains(point)) {
            continue;
        }
        if drawn.label().is_none() {
            return Vec::new();
        }
        labels.push(index);
    }
    labels
}

fn remove(shapes: &mut Vec<DrawnShape>, is_dropped: &[bool]) {
    let mut is_dropped = is_dropped.iter();
    shapes.retain(|_| is_dropped.next() != Some(&true));
}
