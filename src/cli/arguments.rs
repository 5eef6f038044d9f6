//! The commands and their options. The doc comments here are the help text.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum};

use crate::sim;

/// Turns field boundaries into verified missions for crop-spraying drones
#[derive(Parser)]
#[command(name = "swathe", version)]
pub struct Arguments {
    /// The config file [default: /etc/swathe/swathe.toml, if it exists]
    #[arg(long, global = true, value_name = "FILE")]
    pub config: Option<PathBuf>,
    /// Change one setting for this command, such as spray.width_m=6; may be repeated
    #[arg(long, global = true, value_name = "KEY=VALUE")]
    pub set: Vec<String>,
    /// Print JSON, for another program to read
    #[arg(long, global = true)]
    pub json: bool,
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Run the service (daemon): watch the inbox, talk to the aircraft, and serve the console
    Run,
    #[command(flatten)]
    Daemon(DaemonCommand),
    /// Plan a boundary file into a folder, with no aircraft or service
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
    /// Check the settings, folders, radio and link, and say what to fix
    Doctor,
    /// Run a simulated aircraft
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
    /// Leave out ground that is sprayed: a JSON list of {"from": [x, y], "to": [x, y], "width_m"}
    /// in local metres
    #[arg(long, value_name = "FILE")]
    pub sprayed: Option<PathBuf>,
}

/// The commands that talk to the daemon.
#[derive(Subcommand)]
pub enum DaemonCommand {
    /// Show whether to fly, with the aircraft and the jobs
    Status,
    /// List the jobs
    Jobs,
    /// Show one job with its sorties, doubts and warnings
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
    /// Let a held or cancelled job go on, and accept its doubts
    Release(JobArgument),
    /// Give a job up; its record stays
    Cancel(JobArgument),
    /// Plan what is left of a job again
    Replan(JobArgument),
    /// Spray all of a finished or cancelled job once more
    Repeat(JobArgument),
    /// Change a job's settings, and plan what is left of it again
    Adjust {
        #[command(flatten)]
        target: JobArgument,
        /// Such as spray.rate_l_per_ha=20; KEY= with no value takes a change back
        #[arg(required = true, value_name = "KEY=VALUE")]
        changes: Vec<String>,
    },
    /// Tell swathe whether a sortie was flown. Unless it is unsure, this replaces its record
    Mark {
        #[command(flatten)]
        target: JobArgument,
        /// The sortie's number
        sortie: u32,
        /// Whether it sprayed
        verdict: MarkVerdict,
        /// The litres that it used, if it sprayed only some of its passes
        #[arg(long, value_name = "L")]
        litres: Option<f64>,
        /// Do not ask before replacing a record
        #[arg(long)]
        yes: bool,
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
