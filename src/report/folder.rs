//! A job's folder: whole files only, and none left over from an earlier plan.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// Every file that is ours besides the sorties'. Anything else in the folder is the user's, and stays.
const OUR_FILES: [&str; 8] = [
    "plan.json",
    "route.geojson",
    "route.kml",
    "map.svg",
    "report.html",
    "record.csv",
    "record.geojson",
    "error.txt",
];

pub struct Export {
    name: String,
    content: String,
}

impl Export {
    pub fn new(name: impl Into<String>, content: String) -> Self {
        Self {
            name: name.into(),
            content,
        }
    }
}

#[derive(Debug, thiserror::Error)]
#[error("cannot write to {}: {cause}", folder.display())]
pub struct FolderError {
    folder: PathBuf,
    cause: io::Error,
}

pub struct JobFolder(PathBuf);

impl JobFolder {
    /// `job_name` is one harmless path component, as `import` makes it.
    pub fn new(parent: &Path, job_name: &str) -> Self {
        Self(parent.join(job_name))
    }

    pub fn path(&self) -> &Path {
        &self.0
    }

    /// Makes `exports` the only files of ours in the folder.
    pub fn publish(&self, exports: &[Export]) -> Result<(), FolderError> {
        self.replace(exports).map_err(|cause| FolderError {
            folder: self.0.clone(),
            cause,
        })
    }

    /// The names of our files that are there now.
    pub fn files(&self) -> Vec<String> {
        let mut names: Vec<String> = self.names().filter(|name| is_ours(name)).collect();
        names.sort();
        names
    }

    fn names(&self) -> impl Iterator<Item = String> {
        fs::read_dir(&self.0)
            .into_iter()
            .flatten()
            .filter_map(|entry| entry.ok()?.file_name().into_string().ok())
    }

    fn replace(&self, exports: &[Export]) -> io::Result<()> {
        fs::create_dir_all(&self.0)?;
        let is_left_by_a_crash = |name: &String| {
            name.strip_prefix('.')
                .and_then(|name| name.strip_suffix(".part"))
                .is_some_and(is_ours)
        };
        self.names()
            .filter(is_left_by_a_crash)
            .try_for_each(|name| fs::remove_file(self.0.join(name)))?;
        let is_current = |name: &str| {
            let same = |export: &Export| {
                fs::read(self.0.join(name)).is_ok_and(|old| old == export.content.as_bytes())
            };
            exports
                .iter()
                .any(|export| export.name == name && same(export))
        };
        let (kept, outdated): (Vec<_>, Vec<_>) =
            self.files().into_iter().partition(|name| is_current(name));
        // Outdated sorties go first: a crash must not leave those of two plans side by side.
        let is_replaced = |name: &str| {
            OUR_FILES.contains(&name) && exports.iter().any(|export| export.name == name)
        };
        for name in outdated.iter().filter(|name| !is_replaced(name)) {
            fs::remove_file(self.0.join(name))?;
        }
        for export in exports.iter().filter(|export| !kept.contains(&export.name)) {
            write_atomically(&self.0.join(&export.name), export.content.as_bytes())?;
        }
        File::open(&self.0)?.sync_all()
    }
}

fn is_ours(name: &str) -> bool {
    is_mission(name) || OUR_FILES.contains(&name)
}

fn is_mission(name: &str) -> bool {
    let parts = name
        .strip_prefix("sortie-")
        .and_then(|rest| rest.split_once('.'));
    parts.is_some_and(|(number, kind)| {
        number.parse::<u32>().is_ok() && matches!(kind, "waypoints" | "plan")
    })
}

/// A reader sees the old content or the new, never a part, even after a power cut.
pub fn write_atomically(path: &Path, content: &[u8]) -> io::Result<()> {
    let hidden = path.with_file_name(format!(
        ".{}.part",
        path.file_name().unwrap_or_default().display()
    ));
    let written = File::create(&hidden)
        .and_then(|mut file| file.write_all(content).and_then(|()| file.sync_data()))
        .and_then(|()| fs::rename(&hidden, path));
    written.inspect_err(|_| drop(fs::remove_file(&hidden)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn old_exports_go_and_the_users_files_stay() {
        let outbox = tempfile::tempdir().unwrap();
        let folder = JobFolder::new(outbox.path(), "north");
        let export = |name, content: &str| Export::new(name, content.to_owned());
        folder
            .publish(&[
                export("sortie-01.plan", "a"),
                export("sortie-02.plan", "b"),
                export("error.txt", "c"),
            ])
            .unwrap();
        fs::write(folder.path().join("sortie-notes.plan"), "mine").unwrap();
        fs::write(folder.path().join(".sortie-03.plan.part"), "cut sh").unwrap();

        folder.publish(&[export("sortie-01.plan", "new")]).unwrap();

        assert_eq!(folder.files(), ["sortie-01.plan"]);
        assert_eq!(
            fs::read_to_string(folder.path().join("sortie-01.plan")).unwrap(),
            "new"
        );
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2);
    }
}
