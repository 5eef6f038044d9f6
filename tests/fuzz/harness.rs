//! Feeds libFuzzer's inputs to the readers as files. `run` builds and drives it.

#![no_main]

#[path = "../../src/bounds.rs"]
mod bounds;
#[path = "../../src/import/mod.rs"]
mod import;
#[path = "../../src/layers/mod.rs"]
mod layers;
#[path = "../../src/site/mod.rs"]
mod site;
#[path = "../../src/text/mod.rs"]
mod text;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;
use std::{env, fs, panic, process};

use import::{BoundarySource, ImportSettings};
use site::LatLon;

const ORIGIN: LatLon = LatLon {
    lat: 47.3,
    lon: 8.5,
};
/// Divides an input into the files of a format that has several.
const DIVIDER: &[u8] = b"\n=====\n";
/// What each fuzzed `.prj` describes.
const PROJECTED_TABLE: &str = "x,y\n462000,5240000\n462100,5240000\n462100,5240100\n";

/// The files that each input is written to. The first is the one to open.
static FILES: LazyLock<Vec<PathBuf>> = LazyLock::new(|| {
    abort_on_panic();
    let files = env::var_os("FUZZ_FILES").expect("FUZZ_FILES is set");
    env::split_paths(&files).collect()
});

/// The readers turn a panic into a refusal, which would hide it.
fn abort_on_panic() {
    let report = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        report(panic);
        process::abort();
    }));
}

fn write_files(mut input: &[u8]) {
    for file in FILES.iter() {
        let mut windows = input.windows(DIVIDER.len());
        let end = windows.position(|bytes| bytes == DIVIDER);
        let end = end.unwrap_or(input.len());
        fs::write(file, &input[..end]).expect("the scratch folder is writable");
        input = input.get(end + DIVIDER.len()..).unwrap_or_default();
    }
}

fn read(input: &[u8]) {
    write_files(input);
    let path = &FILES[0];
    let local = ImportSettings {
        origin: Some(ORIGIN),
        ..ImportSettings::default()
    };
    match path.extension().and_then(|extension| extension.to_str()) {
        Some("tif" | "vrt" | "asc" | "xyz" | "hgt") => {
            if let Ok(height_m) = import::elevation(path, ORIGIN, &local) {
                assert!(height_m.is_finite());
            }
        }
        Some("toml") => read_settings(path),
        Some("prj") => {
            let table = path.with_extension("csv");
            fs::write(&table, PROJECTED_TABLE).expect("the scratch folder is writable");
            read_boundary(vec![table, path.clone()], &ImportSettings::default());
        }
        // Every other table is in a grid that may have its northing first.
        Some("csv") if input.len() % 2 == 1 => {
            let in_grid = ImportSettings {
                crs: Some("EPSG:2180".into()),
                ..ImportSettings::default()
            };
            read_boundary(FILES.clone(), &in_grid);
        }
        _ => read_boundary(FILES.clone(), &local),
    }
}

fn read_settings(path: &Path) {
    if let Ok(layer) = layers::SettingsLayer::read(path) {
        let _ = layers::resolve::<BTreeMap<String, ImportSettings>>(&[&layer], |_| Ok(()));
    }
}

fn read_boundary(parts: Vec<PathBuf>, settings: &ImportSettings) {
    let name = parts[0].file_name().expect("it is a file");
    let source = BoundarySource {
        name: name.to_string_lossy().into_owned(),
        path: parts[0].clone(),
        parts,
        sidecar: None,
        terrain: Vec::new(),
        other_rasters: Vec::new(),
    };
    let Ok(report) = import::inspect(&source, settings) else {
        return;
    };
    for field in report.fields {
        assert!(field.area_m2.is_finite(), "{field:?}");
        assert!(field.centroid.check("centroid").is_ok(), "{field:?}");
    }
}

/// # Safety
/// `data` points to `size` bytes, as libFuzzer promises.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn LLVMFuzzerTestOneInput(data: *const u8, size: usize) -> i32 {
    read(unsafe { std::slice::from_raw_parts(data, size) });
    0
}
