//! A job's folder: whole files only, and none left over from an earlier plan.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// Every file that swathe writes, besides the missions. Anything else in the folder is the user's,
/// and stays.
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

/// One file of the folder.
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
        let mut names = self.all_names();
        names.retain(|name| is_ours(name));
        names.sort();
        names
    }

    /// A folder that cannot be read has none.
    fn all_names(&self) -> Vec<String> {
        let Ok(entries) = fs::read_dir(&self.0) else {
            return Vec::new();
        };
        entries
            .filter_map(|entry| entry.ok()?.file_name().into_string().ok())
            .collect()
    }

    fn replace(&self, exports: &[Export]) -> io::Result<()> {
        fs::create_dir_all(&self.0)?;
        for name in self.all_names() {
            if is_left_by_a_crash(&name) {
                fs::remove_file(self.0.join(name))?;
            }
        }
        let mut unchanged = Vec::new();
        for name in self.files() {
            match exports.iter().find(|export| export.name == name) {
                Some(export) if self.holds(export) => unchanged.push(name),
                // It is replaced in one step below, so that a reader never finds it missing.
                Some(_) if !is_mission(&name) => {}
                // Old missions go first: a crash must not leave those of two plans side by side.
                _ => fs::remove_file(self.0.join(name))?,
            }
        }
        for export in exports {
            if !unchanged.contains(&export.name) {
                write_atomically(&self.0.join(&export.name), export.content.as_bytes())?;
            }
        }
        // The new names are on the disk only once the folder itself is.
        File::open(&self.0)?.sync_all()
    }

    fn holds(&self, export: &Export) -> bool {
        fs::read(self.0.join(&export.name)).is_ok_and(|old| old == export.content.as_bytes())
    }
}

/// Whether it is a file of ours that [`write_atomically`] did not finish.
fn is_left_by_a_crash(name: &str) -> bool {
    name.strip_prefix('.')
        .and_then(|name| name.strip_suffix(".part"))
        .is_some_and(is_ours)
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
    let name = path.file_name().unwrap_or_default().display();
    let partial = path.with_file_name(format!(".{name}.part"));
    let outcome = write_and_sync(&partial, content).and_then(|()| fs::rename(&partial, path));
    if outcome.is_err() {
        // The first error is the one to report.
        let _ = fs::remove_file(&partial);
    }
    outcome
}

fn write_and_sync(path: &Path, content: &[u8]) -> io::Result<()> {
    let mut file = File::create(path)?;
    file.write_all(content)?;
    file.sync_data()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn export(name: &str, content: &str) -> Export {
        Export::new(name, content.to_owned())
    }

    #[test]
    fn old_exports_go_and_the_users_files_stay() {
        let outbox = tempfile::tempdir().unwrap();
        let folder = JobFolder::new(outbox.path(), "north");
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
