use super::builders::{UTM_32_PRJ, shapefile};
use super::*;
use crate::import::names::file_name;
use crate::import::{sources_in, terrain_files};

fn file_names<'a>(paths: impl IntoIterator<Item = &'a PathBuf>) -> Vec<String> {
    paths.into_iter().map(|path| file_name(path)).collect()
}

fn listed(files: &[&str]) -> Vec<BoundarySource> {
    let folder = Folder::new("");
    files.iter().for_each(|name| drop(folder.write(name, "x")));
    sources_in(folder.root.path()).unwrap()
}

#[test]
fn litter_and_orphans_are_not_boundaries() {
    let files = [
        ".a.kml",
        "a.kml.part",
        "b.TMP",
        "c.kml~",
        "~$d.csv",
        "e.zip.crdownload",
        "__MACOSX/f.kml",
        "Thumbs.db",
        "g.toml",
        "h.tif",
        "h.prj",
        "N47E008.SRTMGL1.hgt.zip",
        "tiles/i.asc",
        "j.shp.xml",
        "notes.pdf",
    ];
    assert_eq!(
        listed(&files)
            .iter()
            .map(|source| &source.name)
            .collect::<Vec<_>>(),
        ["notes.pdf"]
    );
}

#[test]
fn a_boundary_gathers_its_sidecar_and_terrain_in_any_case() {
    let sources = listed(&[
        "North.KML",
        "north.toml",
        "NORTH.asc",
        "NORTH.prj",
        "north2.tif",
        "v1.2.csv",
        "v1.2.toml.txt",
        "v1.toml",
    ]);
    assert_eq!(
        file_names(sources.iter().flat_map(|source| &source.sidecar)),
        ["north.toml", "v1.2.toml.txt"]
    );
    assert_eq!(file_names(&sources[0].terrain), ["NORTH.asc", "NORTH.prj"]);
}

#[test]
fn a_sidecar_with_the_whole_name_is_for_that_file_alone() {
    let sources = listed(&[
        "a.gpx",
        "a.kml",
        "a.kml.toml",
        "a.toml",
        "b.gpkg.zip",
        "b.toml",
        "card/TASKDATA.XML",
        "card.toml",
    ]);
    assert_eq!(
        file_names(sources.iter().flat_map(|source| &source.sidecar)),
        ["a.toml", "a.kml.toml", "b.toml", "card.toml"]
    );
}

#[test]
fn loose_task_data_is_one_source() {
    let sources = listed(&[
        "TASKDATA.XML",
        "PFD00001.XML",
        "GRD00001.BIN",
        "Boundary.txt",
        "Field.txt",
        "Flags.txt",
    ]);
    assert_eq!(
        sources
            .iter()
            .map(|source| source.parts.len())
            .collect::<Vec<_>>(),
        [3, 3]
    );
}

#[test]
fn shapefile_parts_may_arrive_in_any_order() {
    let mut parts = shapefile(
        "a",
        &["ID"],
        &[(vec![b"1"], vec![converted(&plot(), "EPSG:32632")])],
    );
    parts.push(("a.PRJ".into(), UTM_32_PRJ.into()));
    for _ in 0..parts.len() {
        parts.rotate_left(1);
        let folder = Folder::new("");
        let look = || {
            let sources = sources_in(folder.root.path()).unwrap();
            assert_eq!((sources.len(), sources[0].name.as_str()), (1, "a.shp"));
            inspect(&sources[0], &folder.settings)
        };
        parts[..3]
            .iter()
            .for_each(|(name, bytes)| drop(folder.write(name, bytes)));
        assert_refused(look(), &[&parts[3].0.to_lowercase()]);
        folder.write(&parts[3].0, &parts[3].1);
        assert_field(&look().unwrap(), 20_000.0);
    }
}

#[test]
fn a_shapefile_in_degrees_is_read_without_its_prj_but_not_in_silence() {
    let folder = Folder::new("");
    for (name, bytes) in shapefile(
        "a",
        &["NAME"],
        &[(vec![b"north"], vec![degrees(&plot()), degrees(&pond())])],
    ) {
        folder.write(&name, bytes);
    }
    let found = folder.inspect("a.dbf").unwrap();
    assert_field(&found, 19_600.0);
    assert_warns(&found.warnings, "a.prj is missing");
}

#[test]
fn the_terrain_of_a_tile_folder_is_listed_with_its_companions() {
    let mut folder = Folder::new("");
    for name in [
        "a.kml",
        "a.tif",
        "tiles/x/1.asc",
        "tiles/x/1.prj",
        "tiles/readme.txt",
    ] {
        folder.write(name, "x");
    }
    folder.settings.terrain = Some(folder.root.path().join("tiles"));
    assert_eq!(
        file_names(&terrain_files(&folder.source("a.kml"), &folder.settings)),
        ["a.tif", "1.asc", "1.prj"]
    );
}

#[test]
fn settings_inside_a_folder_are_not_ignored_in_silence() {
    let folder = Folder::new("");
    folder.write("farm/a.geojson", collection(&[field("a", plot())]));
    folder.write("farm/a.toml", "");
    assert_warns(&folder.inspect("farm").unwrap().doubts, "\"a.toml\"");
}
