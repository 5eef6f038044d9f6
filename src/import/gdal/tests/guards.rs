//! GDAL reaches nothing but the files that it is given, whether or not the kernel confines it.

use std::fs;
use std::io::ErrorKind;
use std::net::TcpListener;
use std::os::unix::fs::symlink;
use std::path::Path;

use tempfile::TempDir;

use super::make;
use crate::import::gdal::process::{Invocation, ProcessLimits};
use crate::import::gdal::{Driver, Program, Workspace, confine};

const POINTS_ELSEWHERE: &str = "it points to another file";

fn unconfined_workspace() -> Workspace {
    let mut workspace = Workspace::new().unwrap();
    workspace.limits.is_confined = false;
    workspace
}

/// A folder with `dem.tif`, of `side` by `side` cells.
fn folder_with_raster(side: usize) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    let command = format!("gdal_create -ot Float32 -burn 7 -outsize {side} {side} dem.tif");
    make(folder.path(), &command);
    folder
}

fn refusal_of_file(path: &Path) -> String {
    let result = unconfined_workspace().add_file("dem", path);
    result.unwrap_err().to_string()
}

fn listener() -> TcpListener {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    listener.set_nonblocking(true).unwrap();
    listener
}

fn was_called(listener: &TcpListener) -> bool {
    !matches!(listener.accept(), Err(error) if error.kind() == ErrorKind::WouldBlock)
}

fn script_succeeds(script: &str, linked_file: &Path, is_confined: bool) -> bool {
    let folder = tempfile::tempdir().unwrap();
    let invocation = Invocation {
        program: Path::new("/bin/bash"),
        arguments: &["-c".to_owned(), script.to_owned()],
        environment: &[],
        folder: folder.path(),
        linked_files: &[linked_file.to_owned()],
        limits: ProcessLimits {
            is_confined,
            ..ProcessLimits::default()
        },
    };
    invocation.run().is_ok()
}

/// `swathe doctor` reports what the kernel enforces, so that must be true on any kernel.
#[test]
fn the_kernel_enforces_what_it_is_reported_to() {
    let folder = tempfile::tempdir().unwrap();
    let enforced = confine::enforced(folder.path()).unwrap();
    let given = folder.path().join("given");
    let other = folder.path().join("other");
    fs::write(&given, "text\n").unwrap();
    fs::write(&other, "text\n").unwrap();
    let listener = listener();
    let port = listener.local_addr().unwrap().port();
    for (script, is_forbidden) in [
        (format!("read line < {} > own", given.display()), false),
        (format!("read line < {}", other.display()), enforced.files),
        (format!("echo >> {}", given.display()), enforced.files),
        (format!(": > /dev/udp/127.0.0.1/{port}"), enforced.network),
    ] {
        assert!(script_succeeds(&script, &given, false), "{script}");
        let succeeds = script_succeeds(&script, &given, true);
        assert_eq!(succeeds, !is_forbidden, "{script}");
    }
}

#[test]
fn only_the_listed_drivers_exist() {
    let workspace = Workspace::new().unwrap();
    let drivers = [Driver::GTiff, Driver::MapInfo];
    for (program, expected) in [
        (Program::GdalInfo, "GTiff -"),
        (Program::OgrInfo, "MapInfo File -"),
    ] {
        let output = workspace.run(program, &drivers, &["--formats"]).unwrap();
        let listing = String::from_utf8(output.stdout).unwrap();
        let listed: Vec<&str> = listing.lines().skip(1).map(str::trim).collect();
        assert!(
            matches!(listed[..], [only] if only.starts_with(expected)),
            "{listing}"
        );
        assert_eq!(output.warnings, [""; 0]);
    }
}

#[test]
fn gdal_makes_no_connection_even_unconfined() {
    let listener = listener();
    let url = format!("http://{}/dem.tif", listener.local_addr().unwrap());
    let workspace = unconfined_workspace();
    let raster = format!("/vsicurl/{url}");
    let streamed = format!("/vsicurl_streaming/{url}");
    for (program, driver, address) in [
        (Program::GdalInfo, Driver::GTiff, &raster),
        (Program::GdalInfo, Driver::GTiff, &streamed),
        (
            Program::OgrInfo,
            Driver::EsriJson,
            &format!("ESRIJSON:{url}"),
        ),
    ] {
        assert!(workspace.run(program, &[driver], &[address]).is_err());
        assert!(!was_called(&listener), "{address}");
    }
}

#[test]
fn a_vrt_is_refused_under_any_name() {
    let folder = folder_with_raster(4);
    make(folder.path(), "gdal_translate -of VRT dem.tif dem.tif.msk");
    assert!(refusal_of_file(&folder.path().join("dem.tif.msk")).contains(POINTS_ELSEWHERE));
}

#[test]
fn metadata_that_names_a_file_is_refused() {
    for text in [
        r#"<PAMDataset><Metadata domain="OVERVIEWS"><MDI key="OVERVIEW_FILE">/x</MDI></Metadata></PAMDataset>"#,
        r#"<PAMDataset><Metadata domain="OVERVIEWS"><MDI key="&#79;verview&#x5f;file">/x</MDI></Metadata></PAMDataset>"#,
        "<PAMDataset><SRS>+init=/x:1</SRS></PAMDataset>",
    ] {
        let result = unconfined_workspace().add_bytes("dem.tif.aux.xml", text.as_bytes());
        assert!(result.unwrap_err().to_string().contains(POINTS_ELSEWHERE));
    }
}

#[test]
fn a_large_tiff_whose_tags_name_a_file_is_refused() {
    let folder = folder_with_raster(600);
    for options in ["", "-co BIGTIFF=YES", "-co ENDIANNESS=BIG"] {
        let command = format!("gdal_translate {options} -mo OVERVIEW_FILE=/x dem.tif named.tif");
        make(folder.path(), &command);
        assert!(refusal_of_file(&folder.path().join("named.tif")).contains(POINTS_ELSEWHERE));
    }
}

#[test]
fn an_imagine_file_whose_cells_are_in_another_folder_is_refused() {
    let folder = folder_with_raster(4);
    make(
        folder.path(),
        "gdal_translate -co USE_SPILL=YES dem.tif abcdem.img",
    );
    let path = folder.path().join("abcdem.img");
    unconfined_workspace().add_file("dem.img", &path).unwrap();

    let mut bytes = fs::read(&path).unwrap();
    let name = bytes.windows(10).position(|part| part == b"abcdem.ige");
    bytes[name.unwrap()..][..3].copy_from_slice(b"../");
    fs::write(&path, bytes).unwrap();
    assert!(refusal_of_file(&path).contains(POINTS_ELSEWHERE));
}

#[test]
fn a_companion_may_not_be_a_link_to_another_folder() {
    let folder = folder_with_raster(4);
    let elsewhere = folder_with_raster(4);
    let mask = folder.path().join("dem.tif.msk");
    symlink(elsewhere.path().join("dem.tif"), &mask).unwrap();
    let mut workspace = unconfined_workspace();
    workspace
        .add_file("dem.tif", &folder.path().join("dem.tif"))
        .unwrap();
    let refusal = workspace.add_companion("dem.tif.msk", &mask).unwrap_err();
    assert!(refusal.to_string().contains("a link to another folder"));
}

#[test]
fn a_large_raster_is_read_in_place_and_nothing_is_left_beside_it() {
    let folder = folder_with_raster(600);
    let mut workspace = Workspace::new().unwrap();
    workspace
        .add_file("dem.tif", &folder.path().join("dem.tif"))
        .unwrap();
    assert!(workspace.path("dem.tif").is_symlink());
    let output = workspace.run(Program::GdalInfo, &[Driver::GTiff], &["-stats", "dem.tif"]);
    assert!(
        String::from_utf8(output.unwrap().stdout)
            .unwrap()
            .contains("Maximum=7.000")
    );
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}
