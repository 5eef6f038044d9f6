//! Feeds libFuzzer's inputs to the import module as files. `run` builds and drives it.

#![no_main]

#[path = "../../src/bounds.rs"]
mod bounds;
#[path = "../../src/import/mod.rs"]
mod import;
#[path = "../../src/site/mod.rs"]
mod site;

use std::path::PathBuf;
use std::sync::LazyLock;

use site::LatLon;

const ORIGIN: LatLon = LatLon { lat: 47.3, lon: 8.5 };
/// Divides an input into the files of a format that has several.
const DIVIDER: &[u8] = b"\n=====\n";

/// The files that each input is written to. The first is the one to open.
static FILES: LazyLock<Vec<PathBuf>> = LazyLock::new(|| {
    // The module turns a panic into a refusal, which would hide it.
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        report(panic);
        std::process::abort();
    }));
    std::env::split_paths(&std::env::var_os("FUZZ_FILES").expect("FUZZ_FILES is set")).collect()
});

fn read(mut input: &[u8]) {
    for file in FILES.iter() {
        let end = input.windows(DIVIDER.len()).position(|bytes| bytes == DIVIDER).unwrap_or(input.len());
        std::fs::write(file, &input[..end]).expect("the scratch folder is writable");
        input = input.get(end + DIVIDER.len()..).unwrap_or_default();
    }
    let (path, settings) = (&FILES[0], import::Settings { origin: Some(ORIGIN), ..Default::default() });
    let name = path.file_name().expect("it is a file").to_string_lossy().into_owned();
    if ["tif", "asc", "xyz", "hgt"].iter().any(|extension| name.ends_with(extension)) {
        assert!(import::elevation(path, ORIGIN, &settings).ok().is_none_or(f64::is_finite));
        return;
    }
    let source =
        import::Source { name, path: path.clone(), parts: FILES.clone(), sidecar: None, terrain: Vec::new() };
    for field in import::inspect(&source, &settings).into_iter().flat_map(|survey| survey.fields) {
        assert!(field.area_m2.is_finite() && field.centroid.check("centroid").is_ok(), "{field:?}");
    }
}

/// # Safety
/// `data` points to `size` bytes, as libFuzzer promises.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn LLVMFuzzerTestOneInput(data: *const u8, size: usize) -> i32 {
    read(unsafe { std::slice::from_raw_parts(data, size) });
    0
}
