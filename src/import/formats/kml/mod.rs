//! KML, as Google Earth, QGIS, ArcGIS, DJI, Ovital and tractor terminals write it.

mod geometry;
mod link;

pub use link::KmlLink;

use crate::import::coordinates::chinese_maps::{MapShift, is_known_system};
use crate::import::error::{ImportError, Result};
use crate::import::files::bundle::Member;
use crate::import::limits;
use crate::import::names::{is_among, key, tidy};
use crate::import::shapes::attribute::NAME_KEYS;
use crate::import::shapes::feature::{Feature, Shape};
use crate::import::shapes::layer::{Layer, Reference};
use crate::import::syntax::html;
use crate::import::syntax::xml::Element;
use geometry::{add_geometry, is_geometry};

/// Folders in which terminals record where a machine has been.
const WORKED_GROUND: &str = "sections workedarea workedareas coverage asapplied applied";
/// What AgOpenGPS writes beside its folder "Boundaries", whether they are empty or not.
const AGOPENGPS_FOLDERS: &str = "fieldstats ablines curvelines recordedpath sections flags";
const AGOPENGPS_GUIDANCE: &str = "ablines curvelines recordedpath";

/// What a placemark takes from the folders and documents that hold it.
#[derive(Clone, Default)]
struct Filing<'a> {
    folders: Vec<String>,
    is_hidden: bool,
    /// Ovital's word for the coordinate system, or empty.
    coordinate_type: &'a str,
}

/// The links are for the caller to look up, as they may lead to other files of the same zip.
pub fn read(root: &Element, member: &Member) -> Result<(Layer, Vec<KmlLink>)> {
    let mut walk = DocumentWalk::default();
    walk.visit(root, &Filing::default(), member)?;
    let mut layer = Layer::new(Reference::Wgs84);
    layer.titles = walk.descriptions;
    let mut features = walk.features;

    let is_agopengps = walk.agopengps_folders >= 2;
    if is_agopengps {
        features.retain(|feature| !is_in_folder(feature, AGOPENGPS_GUIDANCE));
        join_agopengps_boundaries(&mut features);
    }
    let has_boundary = features
        .iter()
        .any(|one| one.has_area() && !is_worked_ground(one));
    if (has_boundary || is_agopengps) && features.iter().any(is_worked_ground) {
        features.retain(|feature| !is_worked_ground(feature));
        let warning = "Folders that record worked ground were not read.";
        layer.warnings.push(warning.into());
    }
    if walk.has_pictures {
        let warning = "Pictures that are laid over the map were not read.";
        layer.warnings.push(warning.into());
    }
    if let Some(tag) = walk.unknown_geometry {
        layer.doubts.push(format!(
            "A shape of the kind <{}> was not read, and may be a field or an obstacle. Draw it as \
             a polygon, a path or a point.",
            tidy(&tag)
        ));
    }
    if member.extension() == "ovkml" {
        // Ovital exports in either system, and its older versions do not say which.
        layer.titles.push(MapShift::Gcj02.name().into());
    }
    for feature in features {
        layer.push(feature)?;
    }
    Ok((layer, walk.links))
}

fn is_worked_ground(feature: &Feature) -> bool {
    is_in_folder(feature, WORKED_GROUND)
}

fn is_in_folder(feature: &Feature, folder_keys: &str) -> bool {
    let mut folders = feature.folders.iter();
    folders.any(|folder| is_among(&key(folder), folder_keys))
}

/// AgOpenGPS writes a field's outer boundary, and then each inner one as a nameless placemark.
fn join_agopengps_boundaries(features: &mut Vec<Feature>) {
    let mut joined: Vec<Feature> = Vec::new();
    for feature in features.drain(..) {
        if let Some(field) = joined.last_mut()
            && is_in_folder(&feature, "boundaries")
            && feature.folders == field.folders
            && feature.name().is_none()
            && feature.defect.is_none()
            && let [Shape::Area(hole)] = &feature.shapes[..]
            && let [Shape::Area(rings)] = &mut field.shapes[..]
        {
            rings.extend(hole.first().cloned());
        } else {
            joined.push(feature);
        }
    }
    *features = joined;
}

#[derive(Default)]
struct DocumentWalk {
    features: Vec<Feature>,
    links: Vec<KmlLink>,
    /// Those of the documents.
    descriptions: Vec<String>,
    agopengps_folders: usize,
    has_pictures: bool,
    /// A tag that holds coordinates in some way that we do not know.
    unknown_geometry: Option<String>,
}

impl DocumentWalk {
    fn visit<'a>(
        &mut self,
        element: &'a Element,
        outer: &Filing<'a>,
        member: &Member,
    ) -> Result<()> {
        if element.name == "coordinates" {
            self.unknown_geometry.get_or_insert(element.name.clone());
        }
        if element.children.is_empty() {
            return Ok(());
        }
        let mut filing = outer.clone();
        filing.is_hidden |= is_among(element.child_text("visibility"), "0 false");
        let coordinate_type = element.child_text("ovcoordtype");
        if !coordinate_type.is_empty() {
            filing.coordinate_type = coordinate_type;
        }
        let name = element.child_text("name");
        if is_among(&element.name, "folder document networklink") && !name.is_empty() {
            filing.folders.push(tidy(name));
            self.agopengps_folders += usize::from(is_among(&key(name), AGOPENGPS_FOLDERS));
        }
        match element.name.as_str() {
            "placemark" => {
                self.add_feature(placemark_attributes(element), &element.children, filing)
            }
            tag if is_geometry(tag) => {
                self.add_feature(Feature::default(), std::slice::from_ref(element), filing)
            }
            "networklink" => {
                let link = KmlLink::new(element, member, filing.folders, filing.is_hidden);
                self.links.push(link);
                limits::FILES.check(self.links.len())
            }
            "groundoverlay" | "photooverlay" => {
                self.has_pictures = true;
                Ok(())
            }
            tag => {
                if tag == "document" {
                    let description = html::plain_text(element.child_text("description"));
                    self.descriptions.push(description);
                }
                for child in &element.children {
                    self.visit(child, &filing, member)?;
                }
                Ok(())
            }
        }
    }

    fn add_feature(
        &mut self,
        mut feature: Feature,
        parts: &[Element],
        filing: Filing,
    ) -> Result<()> {
        feature.folders = filing.folders;
        feature.is_hidden = filing.is_hidden;
        feature.set("OvCoordType", filing.coordinate_type);
        let system = filing.coordinate_type;
        if !system.is_empty() && !is_known_system(system) {
            feature.set_defect(ImportError::new(
                format!("its coordinate type \"{}\" is unknown", tidy(system)),
                "Export it in WGS84",
            ));
        }
        for part in parts {
            if let Err(tag) = add_geometry(part, &mut feature) {
                self.unknown_geometry.get_or_insert(tag.to_owned());
            }
        }
        self.features.push(feature);
        // Worked ground is dropped later, and may be many times the limit on shapes.
        limits::VERTICES.check(self.features.len())
    }
}

fn placemark_attributes(placemark: &Element) -> Feature {
    let mut feature = Feature::named(placemark.child_text("name"), "");
    for data in placemark.find("data") {
        feature.set(data.attribute("name"), data.child_text("value"));
    }
    for data in placemark.find("simpledata") {
        feature.set(data.attribute("name"), &data.text);
    }
    // A program may put tags of its own there too.
    for own in placemark
        .all("extendeddata")
        .flat_map(|data| &data.children)
    {
        feature.set(&own.name, own.text.trim());
    }
    let description = placemark.child_text("description");
    feature.add_description(&html::plain_text(description));
    // ArcGIS writes the attributes only there, as a table.
    let is_named = feature.name().is_some();
    for [heading, value] in html::two_column_rows(description) {
        if !(is_named && is_among(&key(&heading), NAME_KEYS)) {
            feature.set(&heading, &value);
        }
    }
    feature
}
