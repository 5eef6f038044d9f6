//! A temporary folder with the files that GDAL is to read, and the running of GDAL in it.

use std::fs::{self, File};
use std::io::Read;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::time::SystemTime;

use tempfile::TempDir;

use super::driver::{Driver, names_in_listing};
use super::process::{Invocation, ProcessLimits, ProgramOutput, no_room};
use super::program::Program;
use super::references;
use crate::import::error::{ImportError, Result};

/// A larger file is linked, where that is safe.
const MAX_COPIED_BYTES: u64 = 1 << 20;
/// For the files that have to be copied whatever their size.
const MAX_FORCED_COPY_MB: u64 = 256;

/// GDAL and PROJ take their settings from the environment.
const SETTINGS: [(&str, &str); 13] = [
    // No plug-ins, and none of the SQL functions that open files.
    ("GDAL_DRIVER_PATH", "disable"),
    ("GDAL_PYTHON_DRIVER_PATH", "disable"),
    ("SPATIALITE_LOAD", "NO"),
    ("OGR_SQLITE_STATIC_VIRTUAL_OGR", "NO"),
    // No downloads. Any that is tried all the same fails on a proxy of no known kind.
    ("PROJ_NETWORK", "OFF"),
    ("GML_DOWNLOAD_WFS_SCHEMA", "NO"),
    ("CPL_VSIL_CURL_ALLOWED_FILENAME", "none"),
    ("GDAL_HTTP_PROXY", "none://none"),
    // The other XML parser can fetch entities.
    ("GML_PARSER", "EXPAT"),
    ("GML_SKIP_RESOLVE_ELEMS", "ALL"),
    // Caches and threads count against the limit on memory.
    ("GDAL_CACHEMAX", "64"),
    ("OPENBLAS_NUM_THREADS", "1"),
    ("MALLOC_ARENA_MAX", "1"),
];

/// The names of all of GDAL's drivers, and when the GDAL that has them was installed.
static INSTALLED_DRIVERS: Mutex<Option<(SystemTime, Vec<String>)>> = Mutex::new(None);

/// All that GDAL sees. It is deleted when dropped.
#[derive(Debug)]
pub struct Workspace {
    folder: TempDir,
    /// The names of the files that were added.
    names: Vec<String>,
    /// Where those that were linked really are.
    linked_files: Vec<PathBuf>,
    /// The folders in which companions may be.
    source_folders: Vec<PathBuf>,
    pub(super) limits: ProcessLimits,
}

impl Workspace {
    pub fn new() -> Result<Self> {
        let folder = tempfile::Builder::new()
            .prefix("swathe-gdal-")
            .permissions(fs::Permissions::from_mode(0o700))
            .tempdir()
            .map_err(no_room)?;
        Ok(Self {
            folder,
            names: Vec::new(),
            linked_files: Vec::new(),
            source_folders: Vec::new(),
            limits: ProcessLimits::default(),
        })
    }

    /// Where the file called `name` is, such as one that GDAL has written.
    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn add_bytes(&mut self, name: &str, bytes: &[u8]) -> Result<()> {
        references::check_text(bytes)?;
        let path = self.new_path(name)?;
        fs::write(&path, bytes).map_err(no_room)?;
        references::check_file(&path)
    }

    /// Adds the file that the user chose, which may be a symbolic link to anywhere.
    pub fn add_file(&mut self, name: &str, path: &Path) -> Result<()> {
        let real_path = path.canonicalize()?;
        for file in [&std::path::absolute(path)?, &real_path] {
            if let Some(folder) = file.parent() {
                self.source_folders.push(folder.canonicalize()?);
            }
        }
        self.copy_or_link(name, real_path)
    }

    /// Adds a file that was found beside one from [`Self::add_file`].
    pub fn add_companion(&mut self, name: &str, path: &Path) -> Result<()> {
        let real_path = path.canonicalize()?;
        let is_beside = |folder: &PathBuf| real_path.parent() == Some(folder);
        if !self.source_folders.iter().any(is_beside) {
            return Err(ImportError::new(
                "a file that belongs with it is a link to another folder",
                "Put a copy of that file in place of the link",
            ));
        }
        self.copy_or_link(name, real_path)
    }

    /// Runs `program` with no other drivers than `drivers`. GDAL's `--config` works as usual.
    pub fn run(
        &self,
        program: Program,
        drivers: &[Driver],
        arguments: &[impl AsRef<str>],
    ) -> Result<ProgramOutput> {
        let path = program.find()?;
        let mut skipped = self.installed_drivers(&path)?;
        skipped.retain(|name| !drivers.iter().any(|driver| driver.name() == name));
        let arguments: Vec<String> = arguments
            .iter()
            .map(|argument| self.with_folder(argument.as_ref()))
            .collect();
        self.run_skipping(&path, &skipped.join(","), &arguments)
    }

    fn run_skipping(
        &self,
        program: &Path,
        skipped_drivers: &str,
        arguments: &[String],
    ) -> Result<ProgramOutput> {
        let mut environment = SETTINGS.to_vec();
        environment.push(("GDAL_SKIP", skipped_drivers));
        let invocation = Invocation {
            program,
            arguments,
            environment: &environment,
            folder: self.folder.path(),
            linked_files: &self.linked_files,
            limits: self.limits,
        };
        invocation.run()
    }

    /// GDAL can only be told which drivers to leave out, so it is first asked which it has.
    fn installed_drivers(&self, program: &Path) -> Result<Vec<String>> {
        let installed_at = program.metadata()?.modified()?;
        let mut known = INSTALLED_DRIVERS
            .lock()
            .unwrap_or_else(PoisonError::into_inner);
        if let Some((time, names)) = &*known
            && *time == installed_at
        {
            return Ok(names.clone());
        }
        let mut names = Vec::new();
        // The one lists those for rasters, and the other those for vectors.
        for lister in [Program::GdalInfo, Program::OgrInfo] {
            let output = self.run_skipping(&lister.find()?, "", &["--formats".to_owned()])?;
            names.extend(
                names_in_listing(&String::from_utf8_lossy(&output.stdout)).map(String::from),
            );
        }
        // GDAL warns if it is told twice to leave one out.
        names.sort();
        names.dedup();
        *known = Some((installed_at, names.clone()));
        Ok(names)
    }

    /// With `./` before a file's name, GDAL takes even an absolute path inside it as relative.
    fn with_folder(&self, argument: &str) -> String {
        if self.names.iter().any(|name| name == argument) {
            return format!("./{argument}");
        }
        argument.to_owned()
    }

    fn new_path(&mut self, name: &str) -> Result<PathBuf> {
        // Writing to a name that is taken could go through a link, and change the user's file.
        if name.contains('/') || self.path(name).symlink_metadata().is_ok() {
            return Err(ImportError::new(
                "two of the files that belong to it have the same ending",
                "Take away the one that is not needed",
            ));
        }
        self.names.push(name.to_owned());
        Ok(self.path(name))
    }

    fn copy_or_link(&mut self, name: &str, real_path: PathBuf) -> Result<()> {
        let metadata = real_path.metadata()?;
        // A pipe or a device could keep us waiting for ever.
        if !metadata.is_file() {
            return Err(ImportError::new(
                "it is not an ordinary file",
                "Save the data as a file first",
            ));
        }
        if metadata.len() <= MAX_COPIED_BYTES {
            return self.add_bytes(name, &fs::read(&real_path)?);
        }
        if !may_be_written(name, &real_path)? {
            references::check_file(&real_path)?;
            symlink(&real_path, self.new_path(name)?).map_err(no_room)?;
            self.linked_files.push(real_path);
            return Ok(());
        }
        if metadata.len() > MAX_FORCED_COPY_MB << 20 {
            return Err(ImportError::new(
                format!(
                    "it is over the limit of {MAX_FORCED_COPY_MB} MB for a file that is still open \
                     in another program"
                ),
                "Close that program, or export the file again",
            ));
        }
        self.add_bytes(name, &fs::read(&real_path)?)
    }
}

/// Even when it only reads, GDAL may rewrite an `.aux.xml`, and SQLite a database that has a
/// write-ahead log.
fn may_be_written(name: &str, path: &Path) -> Result<bool> {
    const WAL_MODE: u8 = 2;
    let mut head = Vec::new();
    File::open(path)?.take(20).read_to_end(&mut head)?;
    let has_log = head.starts_with(b"SQLite format 3\0") && head.ends_with(&[WAL_MODE; 2]);
    let name = name.to_ascii_lowercase();
    Ok(has_log
        || [".xml", "-wal", "-shm"]
            .iter()
            .any(|end| name.ends_with(end)))
}
