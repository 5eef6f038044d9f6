//! Has the kernel keep a child process from the network, and from all files but its own.
//!
//! Landlock and seccomp bind the thread that asks for them, and whatever that thread starts. So a
//! thread is made for the purpose: it confines itself, starts the child and ends. That needs no
//! privilege and no namespace. A kernel may lack either, so `references` does not rely on them.

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};
use std::process::{Child, Command};
use std::thread;

use landlock::{
    ABI, Access, AccessFs, AccessNet, Ruleset, RulesetAttr, RulesetCreatedAttr, RulesetError,
    RulesetStatus, Scope, path_beneath_rules,
};
use nix::libc;
use seccompiler::{BpfProgram, SeccompAction, SeccompFilter};

/// An older kernel enforces as much of it as it knows.
const LANDLOCK_VERSION: ABI = ABI::V6;

/// Programs, their libraries, and the tables that GDAL and PROJ come with.
const SYSTEM_FILES: [&str; 11] = [
    "/bin",
    "/lib",
    "/lib64",
    "/usr/bin",
    "/usr/lib",
    "/usr/lib64",
    "/usr/share/gdal",
    "/usr/share/proj",
    "/etc/ld.so.cache",
    "/dev/null",
    "/dev/urandom",
];

/// What a child may open besides the system's files.
pub struct AllowedFiles<'a> {
    /// It may read and write here.
    pub folder: &'a Path,
    pub read_only: Vec<PathBuf>,
}

/// Which of the two restrictions the kernel enforces.
#[derive(Debug, Clone, Copy)]
pub struct Enforced {
    pub files: bool,
    pub network: bool,
}

pub fn spawn(command: &mut Command, allowed: &AllowedFiles) -> io::Result<Child> {
    on_own_thread(|| {
        confine_this_thread(allowed);
        command.spawn()
    })?
}

/// Tries the restrictions on a thread that does nothing else.
pub fn enforced(folder: &Path) -> io::Result<Enforced> {
    let allowed = AllowedFiles {
        folder,
        read_only: Vec::new(),
    };
    on_own_thread(|| confine_this_thread(&allowed))
}

fn on_own_thread<T: Send>(work: impl FnOnce() -> T + Send) -> io::Result<T> {
    thread::scope(|scope| {
        thread::Builder::new()
            .spawn_scoped(scope, work)?
            .join()
            .map_err(|_| io::Error::other("its thread failed"))
    })
}

fn confine_this_thread(allowed: &AllowedFiles) -> Enforced {
    Enforced {
        files: restrict_files(allowed).is_ok_and(|status| status != RulesetStatus::NotEnforced),
        network: forbid_sockets().is_ok(),
    }
}

fn restrict_files(allowed: &AllowedFiles) -> Result<RulesetStatus, RulesetError> {
    let read = AccessFs::from_read(LANDLOCK_VERSION);
    let read_and_write = AccessFs::ReadFile
        | AccessFs::ReadDir
        | AccessFs::WriteFile
        | AccessFs::Truncate
        | AccessFs::MakeReg
        | AccessFs::RemoveFile;
    let status = Ruleset::default()
        .handle_access(AccessFs::from_all(LANDLOCK_VERSION))?
        .handle_access(AccessNet::from_all(LANDLOCK_VERSION))?
        .scope(Scope::from_all(LANDLOCK_VERSION))?
        .create()?
        .add_rules(path_beneath_rules(SYSTEM_FILES, read))?
        .add_rules(path_beneath_rules(&allowed.read_only, read))?
        .add_rules(path_beneath_rules([allowed.folder], read_and_write))?
        .restrict_self()?;
    Ok(status.ruleset)
}

fn forbid_sockets() -> Result<(), seccompiler::Error> {
    // An io_uring can make sockets too.
    let forbidden = [libc::SYS_socket, libc::SYS_io_uring_setup];
    let filter = SeccompFilter::new(
        BTreeMap::from(forbidden.map(|call| (call as _, Vec::new()))),
        SeccompAction::Allow,
        SeccompAction::Errno(libc::EACCES as u32),
        std::env::consts::ARCH.try_into()?,
    )?;
    seccompiler::apply_filter(&BpfProgram::try_from(filter)?)
}
