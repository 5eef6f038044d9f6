//! Tells the format of each file by its content, and picks the files that are boundaries.

mod agopengps;
mod dbf;
mod geojson;
mod geopackage;
mod gpx;
mod isoxml;
mod kml;
mod logs;
mod qgc;
mod shapefile;
mod table;
mod wkb;
mod wkt;

use std::collections::HashSet;

use crate::import::error::{ImportError, Result};
use crate::import::files::bundle::{Bundle, Member};
use crate::import::names::{fold, is_among, listing, split_extension, tidy};
use crate::import::remarks::Remarks;
use crate::import::shapes::layer::{Layer, LayerSize, Reference};
use crate::import::syntax::text::{Text, decode_text};
use crate::import::syntax::{json, xml};
use crate::import::{BoundarySource, ImportSettings};

const KNOWN_FORMATS: &str =
    "Export the boundary as GeoJSON, KML, Shapefile, GeoPackage, ISOXML, GPX, WKT or CSV";

/// Where a zip holds the same name in several formats, the first of these is read.
const PREFERENCE: [&str; 13] = [
    "gpkg", "shp", "shx", "dbf", "geojson", "kml", "json", "plan", "gpx", "xml", "poly", "wkt",
    "csv",
];

/// The layers of a source, with what is to be said of the source as a whole.
pub struct SourceContents {
    pub layers: Vec<Layer>,
    pub remarks: Remarks,
}

pub fn read(source: &BoundarySource, settings: &ImportSettings) -> Result<SourceContents> {
    let bundle = Bundle::read(source)?;
    let mut warnings = Vec::new();
    let mut doubts = bundle.doubts.clone();
    let members = candidates(&bundle);
    let several = members.len() > 1;
    let (mut layers, mut passed_over, mut stems) = (Vec::new(), Vec::new(), HashSet::new());
    let mut size = LayerSize::default();
    for member in members {
        let stem = fold(split_extension(member.name()).0);
        if stems.contains(&(member.folder(), stem.clone())) {
            if !shapefile::is_part(member) {
                warnings.push(format!(
                    "{} was taken for a copy in another format, and not read.",
                    tidy(member.name())
                ));
            }
            continue;
        }
        let blame = |error: ImportError| error.within(tidy(member.name()));
        match parse(&bundle, member, settings) {
            Ok(Parsed::Layers(found)) => {
                stems.insert((member.folder(), stem));
                for mut layer in found {
                    size.add(layer.size)?;
                    let file_stem = tidy(split_extension(member.name()).0);
                    layer.folders = member.folder().split_terminator('/').map(tidy).collect();
                    if layer.name.is_empty() {
                        layer.name = file_stem;
                    } else {
                        layer.folders.push(file_stem);
                    }
                    layers.push(layer);
                }
            }
            Ok(Parsed::Other(error)) => passed_over.push((tidy(member.name()), blame(error))),
            // It may have held the obstacles of the others.
            Err(error) => return Err(blame(error)),
        }
    }
    if layers.is_empty() {
        let only = passed_over
            .pop()
            .filter(|_| !several)
            .map(|(_, error)| error);
        return Err(
            only.unwrap_or_else(|| ImportError::new("it holds no boundary file", KNOWN_FORMATS))
        );
    }
    if !passed_over.is_empty() {
        let names = listing(passed_over.iter().map(|(name, _)| name.as_str()));
        warnings.push(format!(
            "Not read, as they are not boundary files: {names}."
        ));
    }
    let layers = logs::boundaries_among(layers, &mut warnings, &mut doubts)?;
    Ok(SourceContents {
        layers,
        remarks: Remarks { warnings, doubts },
    })
}

/// On a terminal's card or in an AgOpenGPS folder, the other files are logs and prescriptions.
fn candidates(bundle: &Bundle) -> Vec<&Member> {
    let named = |name: &str| -> Vec<&Member> {
        bundle
            .members
            .iter()
            .filter(|member| member.name().eq_ignore_ascii_case(name))
            .collect()
    };
    let (cards, mut folders) = (named("taskdata.xml"), named("boundary.txt"));
    folders.retain(|member| {
        member
            .text()
            .is_ok_and(|text| agopengps::is_boundary(&text.text))
    });
    if !cards.is_empty() || !folders.is_empty() {
        return [cards, folders].concat();
    }
    let is_attendant = |member: &Member| {
        let extension = member.extension();
        is_among(&extension, "prj cpg")
            || (is_among(&extension, "shx dbf") && bundle.companion(member, "shp").is_some())
    };
    let mut members: Vec<_> = bundle
        .members
        .iter()
        .filter(|member| !is_attendant(member))
        .collect();
    let rank = |member: &Member| {
        PREFERENCE
            .iter()
            .position(|&known| known == member.extension())
    };
    members.sort_by_key(|member| rank(member).unwrap_or(PREFERENCE.len()));
    members
}

enum Parsed {
    Layers(Vec<Layer>),
    /// Not a boundary file at all, as opposed to a faulty one.
    Other(ImportError),
}

fn other(cause: impl Into<String>) -> Parsed {
    Parsed::Other(ImportError::new(cause, KNOWN_FORMATS))
}

fn parse(bundle: &Bundle, member: &Member, settings: &ImportSettings) -> Result<Parsed> {
    let bytes = &member.bytes[..];
    if bytes.starts_with(b"SQLite format 3\0") {
        return geopackage::read(bytes).map(Parsed::Layers);
    }
    if shapefile::is_part(member) {
        return Ok(Parsed::Layers(vec![shapefile::read(bundle, member)?]));
    }
    if super::terrain::is_tiff(bytes) {
        return Ok(other(
            "it is a TIFF image; terrain goes beside its boundary, under the same name",
        ));
    }
    let parsed = match decode_text(bytes) {
        Ok(text) => parse_text(bundle, member, text, settings)?,
        Err(too_long) if bytes.len() as u64 > crate::import::limits::TEXT_MB.bytes() => {
            return Err(too_long);
        }
        Err(_) => other("it is not a kind of file that swathe reads"),
    };
    match parsed {
        Parsed::Other(error) if is_among(&member.extension(), "geojson kml gpkg gpx") => Err(error),
        parsed => Ok(parsed),
    }
}

fn parse_text(
    bundle: &Bundle,
    member: &Member,
    text: Text,
    settings: &ImportSettings,
) -> Result<Parsed> {
    let Text { text, warning } = text;
    let mut layer = match text.trim_start().chars().next() {
        None => return Ok(other("it is empty")),
        Some('<') => {
            let root = xml::parse(&text)?;
            match root.name.as_str() {
                "kml" | "document" | "folder" | "placemark" => kml::read(&root)?,
                "gpx" => gpx::read(&root)?,
                "iso11783_taskdata" | "xfc" => isoxml::read(&root, bundle, member)?,
                name => {
                    return Ok(other(format!(
                        "it is XML of a kind that swathe does not read (\"{}\")",
                        tidy(name)
                    )));
                }
            }
        }
        Some(_) if json::starts(&text) => {
            let root = json::parse(&text)?;
            if qgc::is_plan(&root) {
                qgc::read(&root)?
            } else if geojson::is_geojson(&root) {
                geojson::read(&root)?
            } else {
                return Ok(other(
                    "it is JSON, but neither GeoJSON nor a QGroundControl plan",
                ));
            }
        }
        Some(_) if agopengps::is_boundary(&text) => agopengps::read(&text, bundle, member)?,
        Some(_) if text.starts_with("QGC WPL") => {
            return Ok(other("it is a waypoint mission, not a boundary"));
        }
        Some(_) if super::terrain::is_ascii_grid(text.as_bytes()) => {
            return Ok(other("it is terrain, not a boundary"));
        }
        Some(_) => match parse_plain(&text, member, settings)? {
            Ok(layer) => with_prj(layer, bundle, member)?,
            Err(error) => return Ok(Parsed::Other(error)),
        },
    };
    layer.warnings.extend(warning);
    Ok(Parsed::Layers(vec![layer]))
}

/// The inner error means that no coordinates were found.
fn parse_plain(text: &str, member: &Member, settings: &ImportSettings) -> Result<Result<Layer>> {
    if let Some(layer) = table::read_with_header(text, settings)? {
        Ok(Ok(layer))
    } else if wkt::is_in(text) {
        wkt::read(text).map(Ok)
    } else {
        let is_poly = member.extension() == "poly" || text.starts_with("#saved by");
        table::read_bare(text, is_poly)
    }
}

fn with_prj(mut layer: Layer, bundle: &Bundle, member: &Member) -> Result<Layer> {
    let may_be_projected = matches!(
        layer.reference,
        Reference::Unstated | Reference::Missing(_) | Reference::Feet
    );
    if let Some(prj) = bundle.companion(member, "prj").filter(|_| may_be_projected) {
        let text = prj.text()?.text;
        if !text.trim().is_empty() {
            layer.reference = Reference::Stated(text);
        }
    }
    Ok(layer)
}
