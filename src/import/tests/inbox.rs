use super::builders::{UTM_32_PRJ, shapefile};
use super::*;
use crate::import::names::file_name;
use crate::import::{list_inbox, terrain_files};

fn file_names<'a>(paths: impl IntoIterator<Item = &'a PathBuf>) -> Vec<String> {
    paths.into_iter().map(|path| file_name(path)).collect()
}

fn listed(files: &[&str]) -> Vec<BoundarySource> {
    let folder = Folder::new("");
    for name in files {
        folder.write(name, "x");
    }
    list_inbox(folder.root.path()).unwrap().sources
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
        "photo.JPG",
        "obstacles.pdf",
    ];
    assert_eq!(
        listed(&files)
            .iter()
            .map(|source| &source.name)
            .collect::<Vec<_>>(),
        ["obstacles.pdf"]
    );
}

#[test]
fn whatever_belongs_to_no_boundary_gets_a_sentence() {
    let folder = Folder::new("");
    let used = "a.kml a.kml.toml a.tif a.tif.aux.xml a.tfw .hidden b.prj";
    let strays = [
        ("a.toml", "no boundary uses"),
        ("b.tif", "b.tif"),
        ("c.prj", "is not there"),
        ("d.gpkg-wal", "is not there"),
        ("e.mid", "is not there"),
        ("e2.pdf", "a picture or a document"),
        ("tiles", "set site.terrain"),
        ("f.kml.part", "take \".part\" off"),
        ("g.kml", "broken link"),
    ];
    let more = "a.toml b.tif c.prj d.gpkg-wal e.mid e2.pdf tiles/1.tif f.kml.part";
    for name in used.split(' ').chain(more.split(' ')) {
        folder.write(name, "x");
    }
    std::os::unix::fs::symlink("nowhere", folder.root.path().join("g.kml")).unwrap();
    let listing = list_inbox(folder.root.path()).unwrap();
    assert_eq!(listing.sources.len(), 1);
    assert_eq!(file_names(&listing.sources[0].other_rasters), ["b.tif"]);
    assert_eq!(listing.strays.len(), strays.len(), "{listing:?}");
    for (stray, (name, words)) in listing.strays.iter().zip(strays) {
        let sentence = stray.sentence(&folder.settings);
        assert!(sentence.contains(name), "{sentence}");
        assert!(sentence.contains(words), "{sentence}");
    }
}

#[test]
fn companions_go_with_their_main_file() {
    let files = "a.mif a.MID b.tab b.dat b.map b.id c.gml c.xsd d.gpkg d.gpkg-wal d.gpkg-shm \
        e.dxf e.prj f.dat";
    let sources = listed(&files.split(' ').collect::<Vec<_>>());
    let counts: Vec<usize> = sources.iter().map(|source| source.parts.len()).collect();
    assert_eq!(counts, [2, 4, 2, 2, 2, 1]);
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
            let sources = list_inbox(folder.root.path()).unwrap().sources;
            assert_eq!((sources.len(), sources[0].name.as_str()), (1, "a.shp"));
            inspect(&sources[0], &folder.settings)
        };
        for (name, bytes) in &parts[..3] {
            folder.write(name, bytes);
        }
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
