//! Reads the chosen files, and gathers their layers.

use std::collections::HashMap;

use super::choice::{doubt_misplaced, files_to_read, remark_on_unread};
use super::corner_points::join_corner_points;
use crate::import::error::{ImportError, Result};
use crate::import::files::bundle::{Bundle, Member, last_component};
use crate::import::files::source::BoundarySource;
use crate::import::formats::detect::{FileContent, KNOWN_FORMATS, read_file};
use crate::import::formats::kml::KmlLink;
use crate::import::formats::logs::is_log;
use crate::import::gdal;
use crate::import::names::{fold, is_among, listing, tidy};
use crate::import::remarks::Remarks;
use crate::import::settings::ImportSettings;
use crate::import::shapes::layer::{Layer, LayerSize};

/// The layers of a source, with what is to be said of the source as a whole.
pub struct SourceContents {
    pub layers: Vec<Layer>,
    pub remarks: Remarks,
}

pub fn read(source: &BoundarySource, settings: &ImportSettings) -> Result<SourceContents> {
    let bundle = Bundle::read(source)?;
    let mut gathering = Gathering::default();
    doubt_misplaced(&bundle, source, &mut gathering.remarks)?;
    for member in files_to_read(&bundle, &mut gathering.remarks) {
        gathering.add(&bundle, member, settings)?;
    }
    if gathering.files.is_empty() {
        return Err(gathering.into_refusal(&bundle));
    }
    gathering.remark_on_unread(&bundle);
    gathering.apply_links()?;

    let Gathering {
        files, mut remarks, ..
    } = gathering;
    let layers = layers_of(files, &mut remarks)?;
    Ok(SourceContents { layers, remarks })
}

struct ReadFile<'a> {
    member: &'a Member,
    layers: Vec<Layer>,
}

struct UnreadFile<'a> {
    member: &'a Member,
    reason: ImportError,
}

#[derive(Default)]
struct Gathering<'a> {
    files: Vec<ReadFile<'a>>,
    /// Indices into `files`, by folder and folded stem.
    file_by_stem: HashMap<(&'a str, String), usize>,
    no_boundaries: Vec<UnreadFile<'a>>,
    /// Files that need GDAL, if that is not installed.
    lacking_gdal: Vec<UnreadFile<'a>>,
    links: Vec<KmlLink>,
    size: LayerSize,
    remarks: Remarks,
}

impl<'a> Gathering<'a> {
    fn add(
        &mut self,
        bundle: &Bundle,
        member: &'a Member,
        settings: &ImportSettings,
    ) -> Result<()> {
        let stem = (member.folder(), fold(member.stem()));
        if let Some(&original) = self.file_by_stem.get(&stem) {
            // The .shx or .dbf of a shapefile that is read already.
            if !is_among(&member.extension(), "shx dbf") {
                let content = read_file(bundle, member, settings);
                self.remark_on_copy(member, content, original);
            }
            return Ok(());
        }
        let layers = match read_file(bundle, member, settings) {
            Ok(FileContent::Layers(layers)) => layers,
            Ok(FileContent::Linking(layer, links)) => {
                self.links.extend(links);
                vec![*layer]
            }
            Ok(FileContent::NoBoundary(reason)) => {
                self.no_boundaries.push(UnreadFile { member, reason });
                return Ok(());
            }
            Err(reason) if reason == gdal::not_installed() => {
                self.lacking_gdal.push(UnreadFile { member, reason });
                return Ok(());
            }
            // It may have held the obstacles of the others.
            Err(error) => return Err(member.blame(error)),
        };
        for layer in &layers {
            self.size.add(layer.size)?;
        }
        self.file_by_stem.insert(stem, self.files.len());
        self.files.push(ReadFile { member, layers });
        Ok(())
    }

    /// Programs export one field in several formats, under one name.
    fn remark_on_copy(&mut self, copy: &Member, content: Result<FileContent>, original: usize) {
        let original = &self.files[original];
        let shapes_in_copy = match &content {
            Ok(FileContent::Layers(layers)) => count_shapes(layers),
            Ok(FileContent::Linking(layer, _)) => count_shapes(std::slice::from_ref(layer)),
            Ok(FileContent::NoBoundary(_)) | Err(_) => 0,
        };
        let name = tidy(copy.name());
        let sentence = format!("{name} was taken for a copy in another format, and not read.");
        if shapes_in_copy > count_shapes(&original.layers) {
            self.remarks.doubt(format!(
                "{sentence} But it has more shapes than {}. Rename it to have both read, or \
                 remove the one that is not wanted.",
                tidy(original.member.name())
            ));
        } else {
            self.remarks.warn(sentence);
        }
    }

    /// Why there is nothing to read.
    fn into_refusal(self, bundle: &Bundle) -> ImportError {
        if let ([file, ..], _) | ([], [file]) = (&self.lacking_gdal[..], &self.no_boundaries[..]) {
            return file.member.blame(file.reason.clone());
        }
        let opened = self.no_boundaries.iter().map(|file| file.member.name());
        let unopened = bundle.unopened.iter().map(|path| last_component(path));
        let names: Vec<String> = opened.chain(unopened).map(tidy).collect();
        if names.iter().any(|name| name.ends_with(".gdbtable")) {
            let cause = "it is an Esri file geodatabase, which swathe does not read";
            return ImportError::new(cause, KNOWN_FORMATS);
        }
        let mut cause = "it holds no boundary file".to_owned();
        if !names.is_empty() {
            cause += &format!(", only {}", listing(names.iter().map(String::as_str)));
        }
        ImportError::new(cause, KNOWN_FORMATS)
    }

    fn remark_on_unread(&mut self, bundle: &Bundle) {
        for file in &self.lacking_gdal {
            let error = file.member.blame(file.reason.clone());
            let doubt = format!("A file that may hold fields or obstacles was not read: {error}");
            self.remarks.doubt(doubt);
        }
        let opened: Vec<&Member> = self.no_boundaries.iter().map(|file| file.member).collect();
        remark_on_unread(bundle, &opened, &mut self.remarks);
    }

    /// A linked file is read in any case. It takes its folders and visibility from the link.
    fn apply_links(&mut self) -> Result<()> {
        const REMEDY: &str = "Save the linked places themselves as KML, in place of the link";
        let mut outside = Vec::new();
        for link in &self.links {
            let mut is_found = false;
            for file in self
                .files
                .iter_mut()
                .filter(|one| link.leads_to(one.member))
            {
                is_found = true;
                for layer in &mut file.layers {
                    link.file_under(layer);
                }
            }
            if !is_found {
                outside.push(link.address.as_str());
            }
        }
        if outside.is_empty() {
            return Ok(());
        }
        if self.files.iter().all(|one| count_shapes(&one.layers) == 0) {
            return Err(ImportError::new("it only links to data elsewhere", REMEDY));
        }
        self.remarks.doubt(format!(
            "Links to data elsewhere were not followed, and may lead to fields or obstacles: {}. \
             {REMEDY}.",
            listing(outside)
        ));
        Ok(())
    }
}

fn count_shapes(layers: &[Layer]) -> usize {
    let features = layers.iter().flat_map(|layer| &layer.features);
    features.map(|feature| feature.shapes.len()).sum()
}

/// The layers that may be boundaries, each with its name and folders.
fn layers_of(mut files: Vec<ReadFile>, remarks: &mut Remarks) -> Result<Vec<Layer>> {
    for file in &mut files {
        for layer in &mut file.layers {
            name_layer(layer, file.member);
        }
    }
    let mut all_layers = files.iter().flat_map(|file| &file.layers);
    let has_only_points = all_layers.all(Layer::has_only_points);
    let mut layers = Vec::new();
    let mut has_log = false;
    for file in files {
        for mut layer in file.layers {
            if is_log(&layer) {
                has_log = true;
                let name = &layer.name;
                remarks.warn(format!("\"{name}\" is a machine's log, and was not read."));
                layer.move_remarks_to(remarks);
            } else if layer.features.is_empty() {
                layer.move_remarks_to(remarks);
            } else {
                if has_only_points {
                    join_corner_points(&mut layer, &file.member.extension());
                }
                layers.push(layer);
            }
        }
    }
    if layers.is_empty() && has_log {
        return Err(ImportError::new(
            "it is a machine's as-applied or yield log, not a field boundary",
            "Export the field's boundary instead",
        ));
    }
    Ok(layers)
}

fn name_layer(layer: &mut Layer, member: &Member) {
    layer.folders = member.folder().split_terminator('/').map(tidy).collect();
    if layer.name.is_empty() {
        layer.name = tidy(member.stem());
    } else {
        layer.folders.push(tidy(member.stem()));
    }
}
