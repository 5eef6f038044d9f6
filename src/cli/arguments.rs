//! The commands and their options. The doc comments here are the help text.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum};

use crate::sim;

/// Turns field boundaries into verified missions for crop-spraying drones
#[derive(Parser)]
#[command(name = "swathe", version)]
pub struct Arguments {
    /// The settings file [default: /etc/swathe/swathe.toml, if it exists]
    #[arg(long, global = true, value_name = "FILE")]
    pub config: Option<PathBuf>,
    /// Override one setting, such as spray.width_m=6; may be repeated
    #[arg(long, global = true, value_name = "KEY=VALUE")]
    pub set: Vec<String>,
    /// Print JSON
    #[arg(long, global = true)]
    pub json: bool,
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Run the daemon
    Run,
    #[command(flatten)]
    Daemon(DaemonCommand),
    /// Plan a boundary file, without the daemon
    Plan(PlanOptions),
    /// Show the fields that a boundary file holds
    Inspect {
        /// A boundary file or folder
        file: PathBuf,
    },
    /// Print the ground height at one place, in metres
    Elevation {
        /// A terrain file, or a folder of tiles
        file: PathBuf,
        /// WGS84 latitude in degrees
        #[arg(long, allow_hyphen_values = true)]
        lat: f64,
        /// WGS84 longitude in degrees
        #[arg(long, allow_hyphen_values = true)]
        lon: f64,
    },
    /// Check the settings
    CheckConfig {
        /// Print every setting as it takes effect
        #[arg(long)]
        print: bool,
    },
    /// Check the settings, folders, serial port, PROJ and link, and say what to fix
    Doctor,
    /// Run a simulated sprayer
    Sim(sim::SimOptions),
    /// Print a shell's completions
    #[command(hide = true)]
    Completions { shell: clap_complete::Shell },
    /// Write the manual pages
    #[command(hide = true)]
    Manual {
        #[arg(long, value_name = "DIR")]
        out: PathBuf,
    },
}

#[derive(Args)]
pub struct PlanOptions {
    /// A boundary file or folder
    pub file: PathBuf,
    /// Where each job gets its folder
    #[arg(long, value_name = "DIR")]
    pub out: PathBuf,
    /// Plan round ground that is done: a JSON list of {"from": [x, y], "to": [x, y], "width_m"} in
    /// local metres
    #[arg(long, value_name = "FILE")]
    pub sprayed: Option<PathBuf>,
}

/// The commands that talk to the daemon.
#[derive(Subcommand)]
pub enum DaemonCommand {
    /// Say whether a verified mission is on the aircraft, and list the jobs
    Status,
    /// List the jobs
    Jobs,
    /// Show one job with its sorties and warnings
    Show(JobArgument),
    /// Upload a sortie, and wait until it is verified
    Upload {
        /// A job's name or number [default: the one begun, or else the nearest]
        job: Option<String>,
        /// The sortie's number [default: the next]
        #[arg(long, value_name = "N")]
        sortie: Option<u32>,
    },
    /// Keep a job off the aircraft until it is released
    Hold(JobArgument),
    /// Let a held or cancelled job be flown again
    Release(JobArgument),
    /// Give a job up; its record stays
    Cancel(JobArgument),
    /// Plan what is left of a job again
    Replan(JobArgument),
    /// Start a new application of a finished job
    Repeat(JobArgument),
    /// Change a job's settings, and plan what is left of it again
    Adjust {
        #[command(flatten)]
        target: JobArgument,
        /// Such as spray.rate_l_per_ha=20; KEY= with no value takes a change back
        #[arg(required = true, value_name = "KEY=VALUE")]
        changes: Vec<String>,
    },
    /// Say whether a sortie was flown
    Mark {
        #[command(flatten)]
        target: JobArgument,
        /// The sortie's number
        sortie: u32,
        verdict: MarkVerdict,
        /// It was flown until it had used this much
        #[arg(long, value_name = "L")]
        litres: Option<f64>,
    },
}

#[derive(Args)]
pub struct JobArgument {
    /// A job's name or number
    pub job: String,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum MarkVerdict {
    Flown,
    NotFlown,
}
