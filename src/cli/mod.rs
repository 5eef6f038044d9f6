//! The command line. It has no rules of its own about jobs.

mod arguments;
mod client;
mod doctor;
mod logging;
mod offline;
mod output;
mod plan;
mod remote;
mod serve;
mod text;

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
    let config = || {
        let config = Config::load(arguments.config.as_deref(), &arguments.set)?;
        config
            .jobs
            .config_file
            .warning
            .iter()
            .for_each(|warning| tracing::warn!("{warning}"));
        anyhow::Ok(config)
    };
    let output = output::Output {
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
        Command::Remote(command) => {
            remote::run(&client::Client::find(&config()?)?, command, output)
        }
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "swathe", &mut script);
            output::print(&String::from_utf8(script)?)
        }
        Command::Manual { out } => Ok(clap_mangen::generate_to(Arguments::command(), out)?),
    }
}
