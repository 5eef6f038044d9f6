//! Tells a file's format by its content, and hands it to that format's reader.

use super::geopackage::GeoPackageReading;
use super::kml::KmlLink;
use super::prj::apply_prj;
use super::table::BareTable;
use super::titles::apply_titles;
use super::{agopengps, geojson, geopackage, gpx, isoxml, kml, qgc, shapefile, table, wkt};
use crate::import::error::{ImportError, Result};
use crate::import::files::bundle::{Bundle, Member};
use crate::import::gdal::{self, Sheet, VectorContent, VectorFormat};
use crate::import::limits;
use crate::import::names::{is_among, listing, tidy};
use crate::import::settings::ImportSettings;
use crate::import::shapes::layer::Layer;
use crate::import::shapes::marks::marked_in;
use crate::import::syntax::text::decode_text;
use crate::import::syntax::{json, xml};
use crate::import::terrain::{is_ascii_grid, is_tiff};

pub const KNOWN_FORMATS: &str =
    "Export the boundary as GeoJSON, KML, Shapefile, GeoPackage, ISOXML, GPX, WKT or CSV";
const TERRAIN_GOES_BESIDE: &str =
    "If it is terrain, put it beside its boundary, under the same name";

pub enum FileContent {
    Layers(Vec<Layer>),
    /// KML, with its links to other files.
    Linking(Box<Layer>, Vec<KmlLink>),
    /// Not a boundary file at all, as opposed to a faulty one.
    NoBoundary(ImportError),
}

impl FileContent {
    fn of(layer: Layer) -> Self {
        Self::Layers(vec![layer])
    }

    fn none(cause: impl Into<String>) -> Self {
        Self::NoBoundary(ImportError::new(cause, KNOWN_FORMATS))
    }

    fn terrain(cause: &str) -> Self {
        Self::NoBoundary(ImportError::new(cause, TERRAIN_GOES_BESIDE))
    }

    fn first_layer(&mut self) -> Option<&mut Layer> {
        match self {
            Self::Layers(layers) => layers.first_mut(),
            Self::Linking(layer, _) => Some(layer),
            Self::NoBoundary(_) => None,
        }
    }
}

pub fn read_file(
    bundle: &Bundle,
    member: &Member,
    settings: &ImportSettings,
) -> Result<FileContent> {
    let file = FileReader {
        bundle,
        member,
        settings,
    };
    file.read()
}

struct FileReader<'a> {
    bundle: &'a Bundle,
    member: &'a Member,
    settings: &'a ImportSettings,
}

impl FileReader<'_> {
    fn read(&self) -> Result<FileContent> {
        let member = self.member;
        let bytes = &member.bytes[..];
        if geopackage::is_database(bytes) {
            return self.read_geopackage();
        }
        if shapefile::is_part(member) {
            return shapefile::read(self.bundle, member).map(FileContent::of);
        }
        if is_tiff(bytes) {
            return Ok(FileContent::terrain("it is a TIFF image, not a boundary"));
        }
        if let Some(format) = VectorFormat::of(member.name(), bytes) {
            return self.read_with_gdal(format, bytes);
        }
        limits::TEXT_MB.check_bytes(bytes.len() as u64)?;
        let mut content = FileContent::none("it is not a kind of file that swathe reads");
        if let Ok(decoded) = decode_text(bytes) {
            content = self.read_text(&decoded.text)?;
            if let Some(layer) = content.first_layer() {
                layer.warnings.extend(decoded.warning);
            }
        }
        // Such a name promises shapes, so this is a damaged file and not some other.
        let must_be_boundary = is_among(&member.extension(), "geojson kml ovkml gpkg gpx");
        match content {
            FileContent::NoBoundary(error) if must_be_boundary => Err(error),
            content => Ok(content),
        }
    }

    fn read_geopackage(&self) -> Result<FileContent> {
        let mut content = match geopackage::read(self.bundle, self.member)? {
            GeoPackageReading::Plain(layers) => FileContent::Layers(layers),
            GeoPackageReading::ForGdal => {
                self.read_with_gdal(VectorFormat::GeoPackage, &self.member.bytes)?
            }
            GeoPackageReading::OnlyRasters => {
                FileContent::terrain("it holds terrain or pictures, but no boundary")
            }
        };
        if let Some(layer) = content.first_layer() {
            layer
                .doubts
                .extend(geopackage::doubt_of_journal(self.bundle, self.member));
        }
        Ok(content)
    }

    fn read_text(&self, text: &str) -> Result<FileContent> {
        if text.trim().is_empty() {
            Ok(FileContent::none("it is empty"))
        } else if text.trim_start().starts_with('<') {
            self.read_xml(text)
        } else if json::starts(text) {
            self.read_json(text)
        } else if agopengps::is_boundary(text) {
            agopengps::read(text, self.bundle, self.member).map(FileContent::of)
        } else if text.starts_with("QGC WPL") {
            Ok(FileContent::none(
                "it is a waypoint mission, not a boundary",
            ))
        } else if is_ascii_grid(text.as_bytes()) {
            Ok(FileContent::terrain("it is terrain, not a boundary"))
        } else {
            self.read_table_or_wkt(text)
        }
    }

    fn read_xml(&self, text: &str) -> Result<FileContent> {
        let (root, rest) = xml::parse_first(text)?;
        let content = match root.name.as_str() {
            "kml" | "document" | "folder" | "placemark" => {
                let (layer, links) = kml::read(&root, self.member)?;
                FileContent::Linking(Box::new(layer), links)
            }
            "gpx" => FileContent::of(gpx::read(&root)?),
            "iso11783_taskdata" | "xfc" => {
                FileContent::of(isoxml::read(&root, self.bundle, self.member)?)
            }
            other => {
                let name = tidy(other);
                let cause = format!("it is XML of a kind that swathe does not read (\"{name}\")");
                return Ok(FileContent::none(cause));
            }
        };
        if xml::parse(rest).is_ok() {
            return Err(ImportError::new(
                "it holds several XML documents, one after another",
                "Save each as a file of its own, and put them in one zip",
            ));
        }
        Ok(content)
    }

    fn read_json(&self, text: &str) -> Result<FileContent> {
        // The bytes did not show this if they were UTF-16.
        if let Some(format) = VectorFormat::of(self.member.name(), text.as_bytes()) {
            return self.read_with_gdal(format, text.as_bytes());
        }
        let root = json::parse(text)?;
        if qgc::is_plan(&root) {
            qgc::read(&root).map(FileContent::of)
        } else if geojson::is_geojson(&root) {
            geojson::read(&root).map(FileContent::of)
        } else {
            let cause = "it is JSON, but not GeoJSON, Esri JSON or a QGroundControl plan";
            Ok(FileContent::none(cause))
        }
    }

    fn read_table_or_wkt(&self, text: &str) -> Result<FileContent> {
        let mut layer = match table::read_with_header(text, self.settings)? {
            Some(layer) => layer,
            None if wkt::is_in(text) => wkt::read(text)?,
            None => match table::read_bare(text, &self.member.extension())? {
                BareTable::Read(layer) => *layer,
                BareTable::NoCoordinates(error) => return Ok(FileContent::NoBoundary(error)),
            },
        };
        apply_prj(&mut layer, self.bundle, self.member)?;
        apply_titles(&mut layer, self.settings)?;
        Ok(FileContent::of(layer))
    }

    fn read_with_gdal(&self, format: VectorFormat, bytes: &[u8]) -> Result<FileContent> {
        let content = gdal::read_vector(format, bytes, |extension| {
            Some(&self.bundle.companion(self.member, extension)?.bytes[..])
        })?;
        let mut layers = match content {
            VectorContent::Layers(layers) => layers,
            VectorContent::Sheets(sheets) => return self.read_sheets(&sheets),
        };
        if format == VectorFormat::Dxf {
            for layer in &mut layers {
                apply_prj(layer, self.bundle, self.member)?;
            }
        }
        Ok(FileContent::Layers(layers))
    }

    fn read_sheets(&self, sheets: &[Sheet]) -> Result<FileContent> {
        const REMEDY: &str = "Start each sheet of corners with the row field, lat, lon";
        // Numbers under no header, beside other sheets or files, may as well be an invoice.
        if let ([sheet], [_]) = (sheets, &self.bundle.members[..]) {
            return self.read_table_or_wkt(&sheet.csv);
        }
        let mut layers = Vec::new();
        let mut unread = Vec::new();
        for sheet in sheets {
            let read = table::read_with_header(&sheet.csv, self.settings);
            match read.map_err(|error| error.within(format!("sheet \"{}\"", tidy(&sheet.name))))? {
                Some(mut layer) => {
                    apply_prj(&mut layer, self.bundle, self.member)?;
                    apply_titles(&mut layer, self.settings)?;
                    if sheets.len() > 1 {
                        layer.name = tidy(&sheet.name);
                    }
                    layers.push(layer);
                }
                None => unread.push(sheet.name.as_str()),
            }
        }
        let Some(first) = layers.first_mut() else {
            let error = ImportError::new("no sheet has columns of coordinates", REMEDY);
            return Ok(FileContent::NoBoundary(error));
        };
        if !unread.is_empty() {
            let may_be_obstacles = unread.iter().any(|name| marked_in(name).is_some());
            let sentence = format!(
                "Sheets with no columns of coordinates were not read: {}. {REMEDY}.",
                listing(unread)
            );
            if may_be_obstacles {
                first.doubts.push(sentence);
            } else {
                first.warnings.push(sentence);
            }
        }
        Ok(FileContent::Layers(layers))
    }
}
