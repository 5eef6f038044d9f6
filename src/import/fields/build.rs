//! Makes a farm of the layers of one source.

use geo::{Area, BoundingRect, Contains, Point, Polygon, Rect};
use rstar::RTree;
use rstar::primitives::{GeomWithData, Rectangle};

use super::farm::{Farm, FarmPolygon, UnreadableShape, hole_name};
use super::naming::{NamedFeature, name_features};
use super::outline::{outline_of, size_m};
use super::role::{ClassifiedFeature, RoleChoice, classify};
use super::selection::check_names_in_settings;
use crate::import::coordinates::space::Space;
use crate::import::error::{ImportError, Result};
use crate::import::remarks::Remarks;
use crate::import::settings::ImportSettings;
use crate::import::shapes::attribute::HEIGHT_KEYS;
use crate::import::shapes::extent::extent;
use crate::import::shapes::feature::{Feature, Shape};
use crate::import::shapes::layer::Layer;
use crate::import::shapes::marks::Role;
use crate::import::shapes::polyline::sample_points;
use crate::site::AboveGround;

const MAX_ERRORS_IN_REFUSAL: usize = 3;
const MAX_LEFT_OUT_SHOWN: usize = 20;

/// The layers are in `space` already. `remarks` are those on the source as a whole.
pub fn build_farm(
    layers: &[Layer],
    space: Space,
    mut remarks: Remarks,
    source_stem: &str,
    settings: &ImportSettings,
) -> Result<Farm> {
    for layer in layers {
        remarks.warnings.extend_from_slice(&layer.warnings);
        for doubt in &layer.doubts {
            remarks.doubt(doubt);
        }
    }
    let named = name_features(layers, source_stem, settings);
    let features = classify(named, space, settings, &mut remarks);
    check_names_in_settings(&features, settings, &mut remarks)?;

    let mut builder = FarmBuilder {
        farm: Farm::new(space),
        selected_fields: &settings.fields,
        left_out: Vec::new(),
    };
    builder.farm.remarks.general = remarks;
    for feature in &features {
        builder.add(feature);
    }
    if builder.farm.fields.is_empty() {
        return Err(builder.into_refusal(&features));
    }
    builder.warn_of_left_out();
    doubt_nested_fields(&mut builder.farm);
    Ok(builder.farm)
}

struct FarmBuilder<'a> {
    farm: Farm,
    /// The patterns of `site.fields`.
    selected_fields: &'a [String],
    /// Why each selected field that cannot be used was left out.
    left_out: Vec<ImportError>,
}

impl FarmBuilder<'_> {
    fn add(&mut self, item: &ClassifiedFeature) {
        let named = &item.named;
        match &item.role {
            RoleChoice::Unmarked => {}
            RoleChoice::Known(Role::Home) => self.add_home(named),
            RoleChoice::Known(role) => self.add_ground(named, *role),
            RoleChoice::Invalid(error) => {
                let error = error.clone().within(format!("\"{}\"", named.name));
                self.add_unreadable(named.feature, error);
            }
        }
    }

    fn is_selected(&self, field: &NamedFeature) -> bool {
        self.selected_fields.is_empty() || field.fits_any(self.selected_fields)
    }

    /// Adds a field, an obstacle or a no-spray zone.
    fn add_ground(&mut self, named: &NamedFeature, role: Role) {
        let name = &named.name;
        let outline = match outline_of(named.feature, role, self.farm.space, named.layer.winding) {
            Ok(outline) => outline,
            Err(error) => {
                let error = error.within(format!("{} \"{name}\"", role.noun()));
                if role == Role::Field {
                    self.leave_out_field(named, error);
                } else {
                    self.add_unreadable(named.feature, error);
                }
                return;
            }
        };
        let is_unselected_field = role == Role::Field && !self.is_selected(named);
        for note in outline.notes {
            self.farm.remarks.note_shape(name, note);
        }
        if !is_unselected_field {
            for doubt in &named.feature.doubts {
                self.farm.remarks.doubt_shape(name, doubt);
            }
        }
        let height = self.height_of(named, role);
        let list = match role {
            Role::Obstacle => &mut self.farm.obstacles,
            Role::NoSpray => &mut self.farm.no_spray,
            _ if is_unselected_field => &mut self.farm.unselected_fields,
            _ => &mut self.farm.fields,
        };
        list.extend(farm_polygons(name, outline.polygons, height));
        self.add_holes_as_obstacles(name, outline.cut_out);
    }

    fn height_of(&mut self, named: &NamedFeature, role: Role) -> Option<AboveGround> {
        let height_m = size_m(named.feature, HEIGHT_KEYS);
        if height_m.is_err() && role == Role::Obstacle {
            let note = "its height is not in metres, so it is never overflown";
            self.farm.remarks.note_shape(&named.name, note);
        }
        height_m.unwrap_or_default().map(AboveGround)
    }

    fn add_holes_as_obstacles(&mut self, field: &str, holes: Vec<Polygon>) {
        let obstacles = farm_polygons(&hole_name(field), holes, None);
        self.farm.obstacles.extend(obstacles);
    }

    fn add_home(&mut self, named: &NamedFeature) {
        match (&named.feature.shapes[..], &named.feature.defect) {
            ([Shape::Point(point)], None) => self.farm.homes.push(*point),
            _ => self.farm.remarks.general.warn(format!(
                "The home \"{}\" is not one sound point, and was ignored.",
                named.name
            )),
        }
    }

    fn add_unreadable(&mut self, feature: &Feature, error: ImportError) {
        let extent = extent(feature.points());
        self.farm.unreadable.push(UnreadableShape { error, extent });
    }

    /// Nothing in a broken field is sprayed, but whatever is in its holes is still there.
    fn leave_out_field(&mut self, named: &NamedFeature, mut error: ImportError) {
        let feature = named.feature;
        // Other errors give their place themselves.
        if feature.defect.is_some()
            && let Some(&place) = feature.points().next()
        {
            error = error.at(self.farm.space.describe(place));
        }
        if self.is_selected(named) {
            self.left_out.push(error);
        }
        self.add_holes_as_obstacles(&named.name, boxes_round_holes(feature));
    }

    fn warn_of_left_out(&mut self) {
        let remarks = &mut self.farm.remarks.general;
        for error in self.left_out.iter().take(MAX_LEFT_OUT_SHOWN) {
            remarks.warn(format!("Left out: {error}"));
        }
        let more = self.left_out.len().saturating_sub(MAX_LEFT_OUT_SHOWN);
        if more > 0 {
            remarks.warn(format!("{more} more fields were left out as unsound."));
        }
    }

    /// Why there is no field to spray.
    fn into_refusal(self, features: &[ClassifiedFeature]) -> ImportError {
        let mut errors = self.left_out;
        errors.extend(self.farm.unreadable.into_iter().map(|shape| shape.error));
        errors
            .into_iter()
            .take(MAX_ERRORS_IN_REFUSAL)
            .reduce(ImportError::and)
            .unwrap_or_else(|| no_field_among(features))
    }
}

fn farm_polygons(
    name: &str,
    outlines: Vec<Polygon>,
    height: Option<AboveGround>,
) -> Vec<FarmPolygon> {
    let mut polygons = Vec::new();
    for outline in outlines {
        if let Some(extent) = outline.bounding_rect() {
            polygons.push(FarmPolygon {
                name: name.to_owned(),
                outline,
                extent,
                height,
            });
        }
    }
    polygons
}

/// The rings of a broken field cannot be trusted, so each hole is taken as its bounding box.
fn boxes_round_holes(field: &Feature) -> Vec<Polygon> {
    let mut boxes = Vec::new();
    for shape in &field.shapes {
        let Shape::Area(rings) = shape else { continue };
        let Some(outer) = rings.first().and_then(extent) else {
            continue;
        };
        for hole in rings[1..].iter().filter_map(extent) {
            if hole.unsigned_area() > 0.0 && outer.contains(&hole) {
                boxes.push(hole.to_polygon());
            }
        }
    }
    boxes
}

fn no_field_among(features: &[ClassifiedFeature]) -> ImportError {
    let unmarked: Vec<&Shape> = features
        .iter()
        .filter(|item| item.is_unmarked())
        .flat_map(|item| &item.named.feature.shapes)
        .collect();
    if unmarked.iter().any(|shape| matches!(shape, Shape::Line(_))) {
        ImportError::new(
            "it holds no polygon, only lines that do not end where they start",
            "Draw the field as a polygon, or walk all the way round it",
        )
    } else if !unmarked.is_empty() {
        ImportError::new(
            "it holds no polygon, only points, as a waypoint route or a log does",
            "Export the field's boundary",
        )
    } else if features.iter().any(|item| !item.is_unmarked()) {
        ImportError::new(
            "it holds obstacles, zones or a home, but no field",
            "Put them in one file, zip or folder with the fields that they belong to",
        )
    } else {
        ImportError::new("it holds no polygon", "Export the field's boundary")
    }
}

/// People draw a pond as a second polygon, and do not always mark it.
fn doubt_nested_fields(farm: &mut Farm) {
    // Bounds the work on a file of many polygons on top of one another.
    const MAX_CANDIDATES: usize = 8;
    let boxes = farm
        .fields
        .iter()
        .map(|field| GeomWithData::new(search_box(field.extent), field));
    let tree = RTree::bulk_load(boxes.collect());
    for inner in &farm.fields {
        let outer = tree
            .locate_all_at_point(Point(inner.extent.center()))
            .take(MAX_CANDIDATES)
            .map(|found| found.data)
            .find(|outer| outer.name != inner.name && lies_within(inner, outer));
        if let Some(outer) = outer {
            let doubt = format!(
                "it lies within \"{}\" and is sprayed too; if it should not be, name it in \
                 site.obstacles or site.no_spray",
                outer.name
            );
            farm.remarks.doubt_shape(&inner.name, doubt);
        }
    }
}

fn search_box(extent: Rect) -> Rectangle<Point> {
    Rectangle::from_corners(Point(extent.min()), Point(extent.max()))
}

fn lies_within(inner: &FarmPolygon, outer: &FarmPolygon) -> bool {
    const SAMPLED_CORNERS: usize = 16;
    let mut corners = sample_points(&inner.outline.exterior().0, SAMPLED_CORNERS);
    outer.extent.contains(&inner.extent) && corners.all(|corner| outer.outline.contains(corner))
}
