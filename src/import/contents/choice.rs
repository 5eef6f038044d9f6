//! Picks the files of a bundle that are read, and tells the crew of the others.

use crate::import::error::{ImportError, Result};
use crate::import::files::bundle::{Bundle, Member, last_component};
use crate::import::files::kinds::{
    AGOPENGPS_MAIN_FILE, ISOXML_MAIN_FILE, companion_extensions, is_agopengps_part, is_dependent,
    is_isoxml_part, is_map_format, is_unreadable_map_format,
};
use crate::import::files::source::BoundarySource;
use crate::import::formats::agopengps;
use crate::import::names::{is_among, listing, split_extension, tidy, words};
use crate::import::remarks::Remarks;
use crate::import::shapes::marks::marked_in;
use crate::import::syntax::heading::has_any;
use crate::import::terrain::is_terrain;

/// Where a folder holds the same name in several formats, the first of these is read.
const PREFERENCE: [&str; 18] = [
    "gpkg", "shp", "shx", "dbf", "geojson", "fgb", "tab", "mif", "gml", "kml", "json", "plan",
    "gpx", "xml", "poly", "wkt", "csv", "xlsx",
];
/// Pictures, 3D models, style sheets and DJI's route, which every KMZ may have beside its KML.
const KMZ_RESOURCES: &str = "png jpg jpeg gif bmp ico dae xsl wpml";

/// The main files, with the better formats first.
pub fn files_to_read<'a>(bundle: &'a Bundle, remarks: &mut Remarks) -> Vec<&'a Member> {
    let mut files: Vec<&Member> = bundle.members.iter().collect();
    files.retain(|member| !is_companion(bundle, member));
    if bundle.members.len() > 1 {
        let orphans = files.extract_if(.., |member| is_dependent(&member.extension()));
        let orphans: Vec<String> = orphans.map(|member| tidy(member.name())).collect();
        if !orphans.is_empty() {
            remarks.warn(format!(
                "Not used, as the files that they belong to are not there: {}.",
                listing(orphans.iter().map(String::as_str))
            ));
        }
    }
    files.sort_by_key(|member| {
        let extension = member.extension();
        let rank = PREFERENCE.iter().position(|&known| known == extension);
        rank.unwrap_or(PREFERENCE.len())
    });
    prefer_terminal_data(files, remarks)
}

fn is_companion(bundle: &Bundle, member: &Member) -> bool {
    let extension = member.extension();
    // The first test only saves time.
    (is_dependent(&extension) || is_among(&extension, "shx dbf dat"))
        && bundle
            .namesakes(member)
            .any(|main| companion_extensions(&main.extension()).contains(&extension.as_str()))
}

/// Beside a terminal's task data or an AgOpenGPS field, other files are mostly logs, prescriptions
/// and copies. Only those that are named for ground to avoid are read too.
fn prefer_terminal_data<'a>(files: Vec<&'a Member>, remarks: &mut Remarks) -> Vec<&'a Member> {
    let agopengps: Vec<&Member> = files.iter().copied().filter(is_agopengps_field).collect();
    let mut chosen = Vec::new();
    let mut others = Vec::new();
    for &file in &files {
        let is_in_agopengps_field = agopengps
            .iter()
            .any(|it| file.path.starts_with(it.folder()));
        let is_task_data = file.name().eq_ignore_ascii_case(ISOXML_MAIN_FILE);
        // AgOpenGPS keeps copies of its field as task data, in a folder of this name.
        let is_own_copy = is_in_agopengps_field && file.path.to_lowercase().contains("zisoxml/");
        let is_own_part = is_isoxml_part(file.name())
            || (is_in_agopengps_field && is_agopengps_part(file.name()));
        if is_task_data && !is_own_copy {
            chosen.push(file);
        } else if !is_own_part {
            others.push(file);
        }
    }
    chosen.extend(agopengps);
    if chosen.is_empty() {
        return files;
    }
    chosen.extend(others.extract_if(.., |file| is_named_for_ground_to_avoid(&file.path)));
    let (maps, rest): (Vec<&Member>, Vec<&Member>) = others.into_iter().partition(|file| {
        let is_prescription = has_any(&words(&file.path), "rx prescription prescriptions");
        is_map_format(&file.extension()) && !is_prescription
    });
    if !maps.is_empty() {
        remarks.doubt(format!(
            "Only the terminal's own field data was read, and not {}. If those hold fields or \
             obstacles, put them in the inbox on their own; if not, remove them.",
            listing(maps.iter().map(|file| file.name()))
        ));
    }
    if !rest.is_empty() {
        remarks.warn(format!(
            "Only the terminal's own field data was read, and not {}.",
            listing(rest.iter().map(|file| file.name()))
        ));
    }
    chosen
}

fn is_agopengps_field(member: &&Member) -> bool {
    member.name().eq_ignore_ascii_case(AGOPENGPS_MAIN_FILE)
        && member
            .text()
            .is_ok_and(|text| agopengps::is_boundary(&text.text))
}

/// The first component is the name of the whole drop, which says nothing of one file in it.
pub fn is_named_for_ground_to_avoid(path: &str) -> bool {
    let within = path.split_once('/').map_or(path, |(_, within)| within);
    within.split('/').any(|name| marked_in(name).is_some())
}

/// Tells of terrain and settings that lie where they are not looked for.
pub fn doubt_misplaced(
    bundle: &Bundle,
    source: &BoundarySource,
    remarks: &mut Remarks,
) -> Result<()> {
    if bundle.members.is_empty() && bundle.misplaced.iter().any(|name| is_terrain(name)) {
        return Err(ImportError::new(
            "it holds terrain, but no boundary",
            "Unpack the terrain, and put it beside its boundary under the same name",
        ));
    }
    if !bundle.misplaced.is_empty() {
        remarks.doubt(format!(
            "Not used: {}. Terrain and settings go beside {}, under the name \"{}\".",
            listing(bundle.misplaced.iter().map(String::as_str)),
            source.name,
            source.stem()
        ));
    }
    Ok(())
}

/// Tells of the files that hold no shapes as far as we can see: those that were not opened, and
/// those in `opened`. One that may hold shapes after all is a doubt.
pub fn remark_on_unread(bundle: &Bundle, opened: &[&Member], remarks: &mut Remarks) {
    let has_kml = bundle.members.iter().any(|one| one.extension() == "kml");
    let mut may_hold_shapes = Vec::new();
    let mut others = Vec::new();
    for path in opened.iter().map(|one| &one.path).chain(&bundle.unopened) {
        let name = last_component(path);
        let extension = split_extension(name).1;
        if has_kml && is_among(&extension, KMZ_RESOURCES) {
            continue;
        }
        let is_picture = is_among(&extension, KMZ_RESOURCES);
        if is_unreadable_map_format(&extension) || (marked_in(name).is_some() && !is_picture) {
            may_hold_shapes.push(tidy(name));
        } else {
            others.push(tidy(name));
        }
    }
    if !may_hold_shapes.is_empty() {
        remarks.doubt(format!(
            "These files could not be read, and may hold fields or obstacles: {}. Put them in as \
             KML or GeoJSON, or remove them.",
            listing(may_hold_shapes.iter().map(String::as_str))
        ));
    }
    if !others.is_empty() {
        remarks.warn(format!(
            "Not read, as they are not boundary files: {}.",
            listing(others.iter().map(String::as_str))
        ));
    }
}
