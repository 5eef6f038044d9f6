//! The command line. It has no rules of its own about jobs.

mod arguments;
mod client;
mod doctor;
mod logging;
mod mark;
mod obstacles_beside;
mod offline;
mod output;
mod plan;
mod remote;
mod serve;
mod text;

use std::path::Path;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use self::arguments::{Arguments, Command};
use crate::config::Config;

pub fn main() -> ExitCode {
    let arguments = Arguments::parse();
    logging::start();
    match run(arguments) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            logging::fatal(&error);
            ExitCode::FAILURE
        }
    }
}

fn run(arguments: Arguments) -> anyhow::Result<()> {
    // Not every command needs settings, and `doctor` must run even if they are wrong.
    let config = || load_config(arguments.config.as_deref(), &arguments.set);
    let output = output::Printer {
        json: arguments.json,
    };
    match arguments.command {
        Command::Run => serve::daemon(&config()?),
        Command::Sim(options) => serve::simulator(&config()?, options),
        Command::Plan(options) => plan::run(&config()?, &options, output),
        Command::Inspect { file } => offline::inspect(&config()?, &file, output),
        Command::Elevation { file, lat, lon } => offline::elevation(&config()?, &file, lat, lon),
        Command::CheckConfig { print } => offline::check_config(&config()?, print, output),
        Command::Doctor => doctor::run(config(), output),
        Command::Daemon(command) => {
            remote::run(&client::DaemonClient::find(&config()?)?, command, output)
        }
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "swathe", &mut script);
            output::print(&String::from_utf8(script)?)
        }
        Command::Manual { out } => Ok(clap_mangen::generate_to(Arguments::command(), out)?),
    }
}

fn load_config(file: Option<&Path>, assignments: &[String]) -> anyhow::Result<Config> {
    let config = Config::load(file, assignments)?;
    if let Some(warning) = &config.jobs.config_file.warning {
        tracing::warn!("{warning}");
    }
    Ok(config)
}
