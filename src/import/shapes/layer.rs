//! The features of one file or table, with what it says of their coordinates.

use geo::Coord;
use geo::winding_order::WindingOrder;

use super::feature::{Feature, Shape};
use crate::import::error::{ImportError, Result};
use crate::import::limits;
use crate::import::remarks::Remarks;

/// What a file says of its coordinate reference system.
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

/// How a file tells its easting from its northing.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum AxisNames {
    /// The format or the headings leave no question.
    #[default]
    Clear,
    /// They are called x and y, and x was taken as the easting.
    XAndY,
    /// They have no names, and the first was taken as the easting.
    None,
}

#[derive(Debug, Clone, Default)]
pub struct Layer {
    /// The name of the table, or else of the file without its extension.
    pub name: String,
    /// What holds it within the dropped zip or folder, outermost first: folders, zips, and its
    /// file if the layer has a name of its own.
    pub folders: Vec<String>,
    /// What the file says of itself, such as the lines above a table.
    pub titles: Vec<String>,
    pub reference: Reference,
    pub axis_names: AxisNames,
    /// How the format wants outer rings to run.
    pub winding: Option<WindingOrder>,
    pub features: Vec<Feature>,
    pub warnings: Vec<String>,
    /// What holds every job of the file until it is mended or released.
    pub doubts: Vec<String>,
    /// Set, with no features, where the columns show it to be a machine's log.
    pub is_log: bool,
    pub size: LayerSize,
}

impl Layer {
    pub fn new(reference: Reference) -> Self {
        Self {
            reference,
            ..Self::default()
        }
    }

    /// Adds a feature, unless that passes a limit.
    pub fn push(&mut self, feature: Feature) -> Result<()> {
        self.size.add(LayerSize {
            shapes: feature.shapes.len().max(1),
            vertices: feature.points().count(),
            attributes: feature.attributes().len() + feature.folders.len(),
        })?;
        self.features.push(feature);
        Ok(())
    }

    pub fn points(&self) -> impl Iterator<Item = &Coord> {
        self.features.iter().flat_map(Feature::points)
    }

    pub fn has_only_points(&self) -> bool {
        let mut shapes = self.features.iter().flat_map(|feature| &feature.shapes);
        shapes.all(|shape| matches!(shape, Shape::Point(_)))
    }

    /// For a layer that is set aside: what it says may concern its whole file.
    pub fn move_remarks_to(&mut self, remarks: &mut Remarks) {
        remarks.warnings.append(&mut self.warnings);
        for doubt in self.doubts.drain(..) {
            remarks.doubt(doubt);
        }
    }

    /// The first point of the first feature that has no defect.
    pub fn first_sound_point(&self) -> Option<Coord> {
        let sound = self.features.iter().filter(|one| one.defect.is_none());
        sound.flat_map(Feature::points).next().copied()
    }

    pub fn warn_of_assumed_order(&mut self, order: &str) {
        self.warnings.push(format!(
            "The table has no header, so its numbers were read as {order}. If that is wrong, set \
             site.swap_axes = true."
        ));
    }

    /// Records a coordinate system that the file states, perhaps once more.
    pub fn state_crs(&mut self, crs: String) -> Result<()> {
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
        for point in self.features.iter_mut().flat_map(Feature::points_mut) {
            std::mem::swap(&mut point.x, &mut point.y);
        }
        self.winding = None;
    }

    /// No field is as small as a metre or as large as a degree, so its size tells the two apart.
    /// Points and short lines are asked only if the layer has nothing else.
    pub fn looks_like_degrees(&self) -> bool {
        let has_outlines = self.features.iter().any(has_three_points);
        let mut in_degrees = 0;
        let mut others = 0;
        for feature in &self.features {
            if has_outlines && !has_three_points(feature) {
                continue;
            }
            match feature.shapes.first() {
                Some(shape) if is_in_degrees(shape) => in_degrees += 1,
                Some(_) => others += 1,
                None => {}
            }
        }
        in_degrees >= others
    }
}

fn has_three_points(feature: &Feature) -> bool {
    feature.points().nth(2).is_some()
}

/// Most points decide, so that one mistyped number is reported as such.
fn is_in_degrees(shape: &Shape) -> bool {
    let points: Vec<Coord> = shape.points().copied().collect();
    if let [point] = points[..] {
        return is_in_range_of_degrees(point);
    }
    let fitting = points
        .windows(2)
        .filter(|pair| is_in_range_of_degrees(pair[0]) && is_under_a_degree(pair[1] - pair[0]))
        .count();
    2 * fitting + 1 >= points.len()
}

/// Wide enough for swapped axes, and for longitudes that run from 0 to 360.
fn is_in_range_of_degrees(point: Coord) -> bool {
    point.x.abs() <= 360.0 && point.y.abs() <= 180.0
}

/// A step across the antimeridian is short too.
fn is_under_a_degree(step: Coord) -> bool {
    !(1.0..=359.0).contains(&step.x.abs()) && step.y.abs() < 1.0
}

/// The counts that have limits.
#[derive(Debug, Clone, Copy, Default)]
pub struct LayerSize {
    shapes: usize,
    vertices: usize,
    attributes: usize,
}

impl LayerSize {
    pub fn add(&mut self, more: Self) -> Result<()> {
        self.shapes += more.shapes;
        self.vertices += more.vertices;
        self.attributes += more.attributes;
        limits::FEATURES.check(self.shapes)?;
        limits::VERTICES.check(self.vertices)?;
        limits::ATTRIBUTES.check(self.attributes)
    }
}
