//! The features of one file or table, with what it says of their coordinates.

use geo::Coord;
use geo::winding_order::WindingOrder;

use crate::import::error::{ImportError, Result};
use crate::import::limits;
use crate::import::shapes::feature::{Feature, Shape};

/// What a file says of its coordinates.
#[derive(Debug, Clone, Default, PartialEq)]
pub enum Reference {
    /// The format allows nothing else.
    Wgs84,
    /// Latitude and longitude on no stated datum.
    Degrees,
    /// Anything that PROJ reads.
    Stated(String),
    /// Nothing, as is usual for the format when it holds degrees.
    #[default]
    Unstated,
    /// Nothing, though it should; the clause says what is missing.
    Missing(String),
    /// Nothing but that they are feet.
    Feet,
}

/// The features of one file or table.
#[derive(Debug, Clone, Default)]
pub struct Layer {
    /// The name of the table, or of the file within a zip or folder.
    pub name: String,
    pub reference: Reference,
    /// How the format wants outer rings to run.
    pub winding: Option<WindingOrder>,
    pub features: Vec<Feature>,
    pub warnings: Vec<String>,
    /// What holds every job of the file until it is mended or released.
    pub doubts: Vec<String>,
    /// Set, with no features, where the columns show it to be a machine's log.
    pub is_log: bool,
    pub size: Size,
}

impl Layer {
    pub fn new(reference: Reference) -> Self {
        Self {
            reference,
            ..Self::default()
        }
    }

    /// Takes note of a coordinate system that the file states, perhaps once more.
    pub fn state(&mut self, crs: String) -> Result<()> {
        if matches!(&self.reference, Reference::Stated(before) if *before != crs) {
            return Err(ImportError::new(
                "it states more than one coordinate system",
                "Export it in a single one",
            ));
        }
        self.reference = Reference::Stated(crs);
        Ok(())
    }

    pub fn swap_axes(&mut self) {
        let shapes = self
            .features
            .iter_mut()
            .flat_map(|feature| &mut feature.shapes);
        shapes
            .flat_map(Shape::points_mut)
            .for_each(|point| std::mem::swap(&mut point.x, &mut point.y));
        self.winding = None;
    }

    /// No field is as small as a metre or as large as a degree, so its size tells the two apart.
    pub fn looks_like_degrees(&self) -> bool {
        let is_outline = |feature: &&Feature| feature.points().nth(2).is_some();
        let has_outlines = self.features.iter().any(|feature| is_outline(&feature));
        let voters = self
            .features
            .iter()
            .filter(|feature| !has_outlines || is_outline(feature));
        let votes: Vec<bool> = voters
            .filter_map(|feature| feature.shapes.first())
            .map(is_in_degrees)
            .collect();
        2 * votes.iter().filter(|&&vote| vote).count() >= votes.len()
    }

    /// Adds a feature, unless that passes a limit.
    pub fn push(&mut self, feature: Feature) -> Result<()> {
        let (vertices, attributes) = (feature.points().count(), feature.keys().count());
        self.size.add(Size {
            shapes: feature.shapes.len().max(1),
            vertices,
            attributes,
        })?;
        self.features.push(feature);
        Ok(())
    }
}

/// Most points decide, so that one mistyped number is reported as such.
fn is_in_degrees(shape: &Shape) -> bool {
    let points: Vec<Coord> = shape.points().copied().collect();
    let short = |step: Coord| !(1.0..=359.0).contains(&step.x.abs()) && step.y.abs() < 1.0;
    let in_range = |point: Coord| point.x.abs() <= 360.0 && point.y.abs() <= 180.0;
    let fitting = points
        .windows(2)
        .filter(|pair| in_range(pair[0]) && short(pair[1] - pair[0]))
        .count();
    match points[..] {
        [point] => in_range(point),
        _ => 2 * fitting + 1 >= points.len(),
    }
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Size {
    shapes: usize,
    vertices: usize,
    attributes: usize,
}

impl Size {
    pub fn add(&mut self, more: Self) -> Result<()> {
        self.shapes += more.shapes;
        self.vertices += more.vertices;
        self.attributes += more.attributes;
        limits::FEATURES.check(self.shapes)?;
        limits::VERTICES.check(self.vertices)?;
        limits::ATTRIBUTES.check(self.attributes)
    }
}
