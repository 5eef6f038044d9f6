//! The short commands that need no daemon.

use std::path::Path;

use super::output::{Printer, hectares, labelled, print, table};
use crate::config::Config;
use crate::import::{self, InspectReport};
use crate::job::read_sidecar;
use crate::layers::SettingsLayer;
use crate::site::LatLon;

pub fn inspect(config: &Config, file: &Path, output: Printer) -> anyhow::Result<()> {
    let source = import::source_at(file)?;
    let sidecar = read_sidecar(&source)?;
    let settings = config.jobs.resolve(&sidecar, &SettingsLayer::default())?;
    let mut contents = import::inspect(&source, &settings.site)?;
    contents.warnings.extend(sidecar.warning);
    output.show(&contents, describe_contents)
}

fn describe_contents(contents: &InspectReport) -> String {
    let mut text = String::new();
    if contents.fields.is_empty() {
        text += "It holds no field. What it marks is avoided in the jobs around it.\n";
    }
    for (heading, shapes) in [
        ("FIELD", &contents.fields),
        ("OBSTACLE", &contents.obstacles),
        ("NO-SPRAY ZONE", &contents.no_spray),
    ] {
        if shapes.is_empty() {
            continue;
        }
        let rows = shapes.iter().map(|shape| {
            [
                shape.name.clone(),
                hectares(shape.area_m2),
                shape.holes.to_string(),
                shape.centroid.to_string(),
                shape.labels.crop.clone().unwrap_or_default(),
            ]
        });
        text += &table([heading, "AREA", "HOLES", "CENTRE", "CROP"], rows);
    }
    text + &labelled("Doubt", &contents.doubts) + &labelled("Warning", &contents.warnings)
}

pub fn elevation(config: &Config, file: &Path, lat: f64, lon: f64) -> anyhow::Result<()> {
    let place = LatLon { lat, lon };
    place.check("the place")?;
    let height = import::elevation(file, place, &config.job_defaults.site)?;
    print(&format!("{height:.3}"))
}

pub fn check_config(config: &Config, print_all: bool, output: Printer) -> anyhow::Result<()> {
    let mut settings = toml::Table::try_from(&config.station)?;
    settings.extend(toml::Table::try_from(&config.job_defaults)?);
    output.show(&settings, |settings| {
        if print_all {
            return settings.to_string();
        }
        match &config.file {
            Some(file) => format!("The settings in {} are valid.", file.display()),
            None => {
                "The settings are valid. There is no config file, so the defaults apply.".into()
            }
        }
    })
}
