//! The commands that talk to the daemon.

use std::time::Duration;

use anyhow::{Context, bail};
use serde_json::{Value, json};
use ureq::http::Method;

use super::arguments::{Remote, Verdict, Which};
use super::client::Client;
use super::output::Output;
use super::text;
use crate::console::UploadRequest;
use crate::daemon::Mark;
use crate::daemon::view::{JobDetailView, JobState, JobView, StatusView};
use crate::layers;

const POLL: Duration = Duration::from_millis(200);

pub fn run(client: &Client, command: Remote, output: Output) -> anyhow::Result<()> {
    let status = client.status()?;
    let on_job = |which: Which, method, route: &str, body: Option<Value>| {
        let id = find(&status.jobs, &which.job)?;
        output.show(
            &client.call(method, &format!("jobs/{id}{route}"), body)?,
            text::job,
        )
    };
    match command {
        Remote::Status => output.show(&status, text::status),
        Remote::Jobs => output.show(&status.jobs, |jobs| text::jobs(jobs)),
        Remote::Show(which) => on_job(which, Method::GET, "", None),
        Remote::Hold(which) => on_job(which, Method::POST, "/hold", None),
        Remote::Release(which) => on_job(which, Method::POST, "/release", None),
        Remote::Cancel(which) => on_job(which, Method::POST, "/cancel", None),
        Remote::Replan(which) => on_job(which, Method::POST, "/replan", None),
        Remote::Repeat(which) => on_job(which, Method::POST, "/repeat", None),
        Remote::Adjust { which, changes } => on_job(
            which,
            Method::PATCH,
            "/settings",
            Some(layers::patch_from(&changes)?),
        ),
        Remote::Mark {
            which,
            sortie,
            verdict,
            litres,
        } => {
            let mark = Mark {
                flown: verdict == Verdict::Flown,
                litres,
            };
            on_job(
                which,
                Method::POST,
                &format!("/sorties/{sortie}/mark"),
                Some(json!(mark)),
            )
        }
        Remote::Upload { job, sortie } => {
            let job = job.map(|job| find(&status.jobs, &job)).transpose()?;
            let asked: JobDetailView =
                client.call(Method::POST, "upload", Some(UploadRequest { job, sortie }))?;
            output.show(&wait_for_upload(client, asked.job.id)?, text::headline)
        }
    }
}

/// Fields often have numbers for names, so a number that could mean two jobs is not guessed at.
fn find(jobs: &[JobView], given: &str) -> anyhow::Result<i64> {
    let named = |name: &str| {
        jobs.iter()
            .find(|job| job.name.eq_ignore_ascii_case(name))
            .map(|job| job.id)
    };
    let numbered = |number: &str| {
        number
            .parse()
            .ok()
            .filter(|&id| jobs.iter().any(|job| job.id == id))
    };
    let found = match (given.split_once(':'), named(given), numbered(given)) {
        (Some(("id", number)), None, _) => numbered(number),
        (Some(("name", name)), None, _) => named(name),
        (_, Some(one), Some(other)) if one != other => {
            bail!("{given} is one job's name and another's number; say name:{given} or id:{given}")
        }
        (_, by_name, by_number) => by_name.or(by_number),
    };
    found.with_context(|| format!("there is no job \"{given}\"; `swathe jobs` lists them"))
}

/// Ends at the first failure. The daemon goes on trying where that can help.
fn wait_for_upload(client: &Client, id: i64) -> anyhow::Result<StatusView> {
    loop {
        let status = client.status()?;
        let job = status
            .jobs
            .iter()
            .find(|job| job.id == id)
            .context("the job is gone")?;
        if job.state == JobState::Uploaded {
            return Ok(status);
        }
        let is_on_its_way = matches!(
            job.state,
            JobState::Planning | JobState::Ready | JobState::Uploading
        ) && job.error.is_none();
        if !is_on_its_way || status.is_stalled || status.mission.is_some() {
            let cause = job
                .error
                .as_ref()
                .or(job.doubts.first())
                .or(status.problems.first())
                .or(status.last_failure.as_ref());
            bail!(
                "{} is not uploaded: {}",
                job.name,
                cause.unwrap_or(&status.headline.text)
            );
        }
        std::thread::sleep(POLL);
    }
}
