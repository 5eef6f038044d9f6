//! The commands that talk to the daemon.

use std::time::Duration;

use anyhow::{Context, bail};
use serde_json::{Value, json};
use ureq::http::Method;

use super::arguments::{DaemonCommand, JobArgument, MarkVerdict};
use super::client::DaemonClient;
use super::output::Printer;
use super::{mark, text};
use crate::console::UploadBody;
use crate::daemon::Mark;
use crate::daemon::view::{JobDetailView, JobState, JobView, StatusView};
use crate::layers;

const POLL_INTERVAL: Duration = Duration::from_millis(200);

/// A request to the API about one job.
struct JobRequest {
    target: JobArgument,
    method: Method,
    /// What follows `jobs/ID` in the path.
    route: String,
    body: Option<Value>,
}

impl JobRequest {
    fn new(target: JobArgument, method: Method, route: &str) -> Self {
        Self {
            target,
            method,
            route: route.to_owned(),
            body: None,
        }
    }

    fn with_body(mut self, body: Value) -> Self {
        self.body = Some(body);
        self
    }
}

pub fn run(client: &DaemonClient, command: DaemonCommand, output: Printer) -> anyhow::Result<()> {
    let status = client.status()?;
    let request = match command {
        DaemonCommand::Status => return output.show(&status, text::status),
        DaemonCommand::Jobs => return output.show(&status.jobs, |jobs| text::jobs(jobs)),
        DaemonCommand::Upload { job, sortie } => {
            let job = job.map(|job| find_job(&status.jobs, &job)).transpose()?;
            return upload(client, UploadBody { job, sortie }, output);
        }
        DaemonCommand::Show(target) => JobRequest::new(target, Method::GET, ""),
        DaemonCommand::Hold(target) => JobRequest::new(target, Method::POST, "/hold"),
        DaemonCommand::Release(target) => JobRequest::new(target, Method::POST, "/release"),
        DaemonCommand::Cancel(target) => JobRequest::new(target, Method::POST, "/cancel"),
        DaemonCommand::Replan(target) => JobRequest::new(target, Method::POST, "/replan"),
        DaemonCommand::Repeat(target) => JobRequest::new(target, Method::POST, "/repeat"),
        DaemonCommand::Adjust { target, changes } => {
            let patch = layers::patch_from(&changes)?;
            JobRequest::new(target, Method::PATCH, "/settings").with_body(patch)
        }
        DaemonCommand::Mark {
            target,
            sortie,
            verdict,
            litres,
            yes,
        } => {
            let flown = verdict == MarkVerdict::Flown;
            let answer = Mark { flown, litres };
            let job = client.job(find_job(&status.jobs, &target.job)?)?;
            mark::confirm(&job, sortie, answer, yes)?;
            let route = format!("/sorties/{sortie}/mark");
            JobRequest::new(target, Method::POST, &route).with_body(json!(answer))
        }
    };
    let id = find_job(&status.jobs, &request.target.job)?;
    let path = format!("jobs/{id}{}", request.route);
    let job: JobDetailView = client.call(request.method, &path, request.body)?;
    output.show(&job, text::job)
}

/// Takes a name, a number, `name:NAME` or `id:NUMBER`. Fields often have numbers for names, so a
/// number that could mean two jobs is not guessed at.
fn find_job(jobs: &[JobView], given: &str) -> anyhow::Result<i64> {
    let found = match (job_named(jobs, given), job_numbered(jobs, given)) {
        (Some(named), Some(numbered)) if named != numbered => {
            bail!("{given} is one job's name and another's number; type name:{given} or id:{given}")
        }
        (Some(id), _) | (None, Some(id)) => Some(id),
        (None, None) => match given.split_once(':') {
            Some(("id", number)) => job_numbered(jobs, number),
            Some(("name", name)) => job_named(jobs, name),
            _ => None,
        },
    };
    found.with_context(|| format!("there is no job \"{given}\"; `swathe jobs` lists them"))
}

fn job_named(jobs: &[JobView], name: &str) -> Option<i64> {
    let job = jobs
        .iter()
        .find(|job| job.name.eq_ignore_ascii_case(name))?;
    Some(job.id)
}

fn job_numbered(jobs: &[JobView], number: &str) -> Option<i64> {
    let id: i64 = number.parse().ok()?;
    let job = jobs.iter().find(|job| job.id == id)?;
    Some(job.id)
}

fn upload(client: &DaemonClient, request: UploadBody, output: Printer) -> anyhow::Result<()> {
    let accepted: JobDetailView = client.call(Method::POST, "upload", Some(request))?;
    let status = wait_for_upload(client, accepted.job.id)?;
    output.show(&status, text::top_line)
}

/// Ends at the first failure. The daemon goes on trying where that can help.
fn wait_for_upload(client: &DaemonClient, id: i64) -> anyhow::Result<StatusView> {
    loop {
        let status = client.status()?;
        let job = status
            .jobs
            .iter()
            .find(|job| job.id == id)
            .context("the job no longer exists")?;
        if job.state == JobState::Uploaded {
            return Ok(status);
        }
        let is_on_its_way = matches!(
            job.state,
            JobState::Planning | JobState::Ready | JobState::Uploading
        ) && job.error.is_none();
        if !is_on_its_way || status.is_stalled || status.mission.is_some() {
            bail!(
                "{} is not uploaded: {}",
                job.name,
                why_not_uploaded(job, &status)
            );
        }
        std::thread::sleep(POLL_INTERVAL);
    }
}

/// The most particular cause that is known.
fn why_not_uploaded<'a>(job: &'a JobView, status: &'a StatusView) -> &'a str {
    job.error
        .as_ref()
        .or(job.doubts.first())
        .or(status.problems.first())
        .or(status.last_failure.as_ref())
        .unwrap_or(&status.headline.text)
}
