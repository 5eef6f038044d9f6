//! Makes a farm of the layers of one source.

use geo::{Area, BoundingRect, Contains, Polygon};

use super::classified::{ClassifiedFeature, RoleChoice};
use super::farm::{Farm, FarmPolygon, UnreadableShape, hole_name};
use super::labels::FieldLabels;
use super::naming::{NamedFeature, name_features};
use super::nested::doubt_nested_fields;
use super::outline::outline_of;
use super::rates::review_rates;
use super::role::classify;
use super::selection::{Selection, check_name_from};
use super::size::size_m;
use super::unknown::doubt_unknown_shapes;
use crate::import::coordinates::space::Space;
use crate::import::error::{ImportError, Result};
use crate::import::remarks::Remarks;
use crate::import::settings::ImportSettings;
use crate::import::shapes::attribute::HEIGHT_KEYS;
use crate::import::shapes::extent::extent;
use crate::import::shapes::feature::{Feature, Shape};
use crate::import::shapes::layer::Layer;
use crate::import::shapes::marks::Role;
use crate::site::AboveGround;

const MAX_ERRORS_IN_REFUSAL: usize = 3;
const MAX_LEFT_OUT_SHOWN: usize = 20;

/// The layers are in `space` already. `remarks` are those on the source as a whole. The farm has
/// fields, or else ground to avoid.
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
    if let Some(attribute) = &settings.name_from {
        check_name_from(&named, attribute, &mut remarks);
    }
    let selection = Selection::new(settings, &named);
    let mut features = classify(named, space, &selection, &mut remarks);
    review_rates(&mut features, &selection, &mut remarks);
    check_selection(&selection, &features, &mut remarks)?;

    let mut builder = FarmBuilder {
        farm: Farm::new(space),
        selection: &selection,
        left_out: Vec::new(),
    };
    builder.farm.remarks.general = remarks;
    for feature in &features {
        builder.add(feature);
    }
    if builder.farm.fields.is_empty() && !builder.is_obstacle_file(&features) {
        return Err(builder.into_refusal(&features));
    }
    builder.warn_of_left_out();
    doubt_nested_fields(&mut builder.farm, &features);
    doubt_unknown_shapes(&mut builder.farm, &features);
    Ok(builder.farm)
}

fn check_selection(
    selection: &Selection,
    features: &[ClassifiedFeature],
    remarks: &mut Remarks,
) -> Result<()> {
    let all: Vec<&NamedFeature> = features.iter().map(|item| &item.named).collect();
    let fields = features.iter().filter(|item| item.has_role(Role::Field));
    let fields: Vec<&NamedFeature> = fields.map(|item| &item.named).collect();
    selection.check(&all, &fields, remarks)
}

struct FarmBuilder<'a> {
    farm: Farm,
    selection: &'a Selection<'a>,
    /// Why each selected field that cannot be used was left out.
    left_out: Vec<ImportError>,
}

impl FarmBuilder<'_> {
    fn add(&mut self, item: &ClassifiedFeature) {
        let named = &item.named;
        match &item.role {
            RoleChoice::Unmarked | RoleChoice::Known(Role::Ignored) => {}
            RoleChoice::Known(Role::Home) => self.add_home(named),
            RoleChoice::Known(role) => self.add_ground(item, *role),
            RoleChoice::Invalid(error) => {
                let error = error.clone().within(format!("\"{}\"", named.name));
                self.add_unreadable(named.feature, error);
            }
        }
    }

    /// Whether it has ground to avoid, and nothing that may have been meant as a field.
    fn is_obstacle_file(&self, features: &[ClassifiedFeature]) -> bool {
        let may_have_field = features.iter().any(|item| {
            let is_unexplained = item.is_unmarked() && !item.named.feature.shapes.is_empty();
            item.has_role(Role::Field) || is_unexplained
        });
        !may_have_field && self.farm.obstacles.len() + self.farm.no_spray.len() > 0
    }

    /// Adds a field, an obstacle or a no-spray zone.
    fn add_ground(&mut self, item: &ClassifiedFeature, role: Role) {
        let named = &item.named;
        let name = &named.name;
        let outline = match outline_of(item, self.farm.space) {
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
        let is_unselected_field = role == Role::Field && !self.selection.takes_field(named);
        for note in outline.notes {
            self.farm.remarks.shapes.note(name, note);
        }
        if !is_unselected_field {
            for doubt in named.feature.doubts.iter().chain(&item.doubt) {
                self.farm.remarks.shapes.doubt(name, doubt);
            }
        }
        let labels = FieldLabels::of(named.feature);
        self.farm.labels.insert(name.clone(), labels);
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
            let note = "its height is not in metres or feet, so it is never flown over";
            self.farm.remarks.shapes.note(&named.name, note);
        }
        height_m.unwrap_or_default().map(AboveGround)
    }

    fn add_holes_as_obstacles(&mut self, field: &str, holes: Vec<Polygon>) {
        let obstacles = farm_polygons(&hole_name(field), holes, None);
        self.farm.holes.extend(obstacles);
    }

    fn add_home(&mut self, named: &NamedFeature) {
        match (&named.feature.shapes[..], &named.feature.defect) {
            ([Shape::Point(point)], None) => self.farm.homes.push(*point),
            _ => self.farm.remarks.general.warn(format!(
                "The home \"{}\" is not a single valid point, and was ignored.",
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
        if self.selection.takes_field(named) {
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
            remarks.warn(format!(
                "{more} more fields were left out, as their outlines are \
                faulty."
            ));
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
    } else if features.iter().any(|item| item.has_role(Role::Ignored)) {
        ImportError::new(
            "every field in it is set to be ignored",
            "Take a field out of site.ignore, or remove the file",
        )
    } else if features.iter().any(|item| item.has_role(Role::Home)) {
        ImportError::new(
            "it holds a home, but no field",
            "Put it in one file, zip or folder with its fields, or set site.home",
        )
    } else {
        ImportError::new("it holds no polygon", "Export the field's boundary")
    }
}
