//! `swathe plan`: from a file to its jobs' folders, with no daemon or database.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context, bail};
use indicatif::{ProgressBar, ProgressStyle};
use serde::{Deserialize, Serialize};

use super::arguments::PlanOptions;
use super::obstacles_beside::ObstaclesBeside;
use super::output::{Printer, hectares, labelled};
use crate::config::Config;
use crate::import::{self, BoundarySource};
use crate::job::{
    JobDraft, JobSettings, PlanRefusal, PlanRequest, PlannedJob, fallback_name, read_drafts,
    read_sidecar,
};
use crate::layers::SettingsLayer;
use crate::planner::{LocalSwath, PlanningStage};
use crate::progress::SprayedSwath;
use crate::report::{JobFolder, JobReport, total_load};
use crate::site::Site;

/// Quicker work than this shows no progress bar.
const PROGRESS_BAR_DELAY: Duration = Duration::from_millis(400);

/// One entry of the file that `--sprayed` names, in local metres.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct SprayedArgument {
    from: [f64; 2],
    to: [f64; 2],
    width_m: f64,
}

/// What is printed for each job.
#[derive(Serialize)]
struct PlanOutcome {
    name: String,
    folder: PathBuf,
    area_m2: f64,
    missed_pct: f64,
    sorties: usize,
    litres: f64,
    load_l: f64,
    minutes: f64,
    warnings: Vec<String>,
    doubts: Vec<String>,
}

pub fn run(config: &Config, options: &PlanOptions, output: Printer) -> anyhow::Result<()> {
    let source = import::source_at(&options.file)?;
    let sprayed = match &options.sprayed {
        Some(path) => read_sprayed(path)
            .with_context(|| format!("cannot read the sprayed ground in {}", path.display()))?,
        None => Vec::new(),
    };
    let (settings, drafts) = read_boundary(config, &source).map_err(|error| {
        publish_refusal(
            &source,
            &fallback_name(&source),
            error.to_string(),
            &options.out,
        )
    })?;

    let beside = ObstaclesBeside::read(config, &source);
    let mut outcomes = Vec::new();
    let mut refusals = Vec::new();
    for mut draft in drafts {
        draft.add_obstacles(&beside.files, config.station.dispatch.range_m);
        draft.warnings.extend(beside.warning.clone());
        let name = draft.name.clone();
        let doubts = labelled("Doubt", &draft.doubts);
        match plan_draft(draft, &settings, &sprayed) {
            Ok((job, bands)) => outcomes.push(publish_plan(job, bands, &options.out)?),
            Err(PlanRefusal(reason)) => {
                // What is in doubt is often the cause.
                let reason = format!("{reason}\n{doubts}").trim_end().to_owned();
                let error = publish_refusal(&source, &name, reason, &options.out);
                refusals.push(format!("{name}: {error:#}"));
            }
        }
    }
    if !outcomes.is_empty() {
        output.show(&outcomes, |outcomes| {
            outcomes.iter().map(describe).collect()
        })?;
    }
    if !refusals.is_empty() {
        let jobs = if refusals.len() == 1 { "a job" } else { "jobs" };
        let reasons = refusals.join("\n");
        bail!(
            "{} has {jobs} that cannot be planned\n{reasons}",
            source.name
        );
    }
    Ok(())
}

fn read_boundary(
    config: &Config,
    source: &BoundarySource,
) -> anyhow::Result<(JobSettings, impl Iterator<Item = JobDraft> + use<>)> {
    let sidecar = read_sidecar(source)?;
    let settings = config.jobs.resolve(&sidecar, &SettingsLayer::default())?;
    let drafts = read_drafts(source, &sidecar, &settings, config.station.dispatch.range_m)?;
    Ok((settings, drafts.into_jobs()?))
}

fn read_sprayed(path: &Path) -> anyhow::Result<Vec<SprayedArgument>> {
    Ok(serde_json::from_slice(&std::fs::read(path)?)?)
}

/// Gives the plan, and the sprayed ground that it leaves out.
fn plan_draft(
    draft: JobDraft,
    settings: &JobSettings,
    sprayed: &[SprayedArgument],
) -> Result<(PlannedJob, Vec<SprayedSwath>), PlanRefusal> {
    let site = draft.site.map_err(PlanRefusal)?;
    let bands = sprayed_bands(&site, sprayed)?;
    let mut job = plan_with_progress_bar(PlanRequest {
        name: draft.name,
        site,
        settings: settings.clone(),
        warnings: draft.warnings,
        launch: None,
        sprayed: bands.clone(),
        first_sortie: 1,
    })?;
    job.doubts = [draft.doubts, job.doubts].concat();
    Ok((job, bands))
}

fn sprayed_bands(
    site: &Site,
    sprayed: &[SprayedArgument],
) -> Result<Vec<SprayedSwath>, PlanRefusal> {
    let projection = site.frame.projection()?;
    let mut bands = Vec::new();
    for entry in sprayed {
        if entry.width_m <= 0.0 {
            return Err(PlanRefusal("a sprayed stretch has no width".into()));
        }
        let strip = LocalSwath {
            from: entry.from.into(),
            to: entry.to.into(),
            width_m: entry.width_m,
        };
        bands.push(SprayedSwath::new("", strip, &projection)?);
    }
    Ok(bands)
}

fn plan_with_progress_bar(request: PlanRequest) -> Result<PlannedJob, PlanRefusal> {
    let bar = progress_bar(&request.name);
    let started = Instant::now();
    let outcome = request.plan(&|stage, share| {
        if started.elapsed() > PROGRESS_BAR_DELAY {
            bar.set_message(stage_text(stage));
            bar.set_position((share * 100.0) as u64);
        }
    });
    bar.finish_and_clear();
    outcome
}

fn stage_text(stage: PlanningStage) -> &'static str {
    match stage {
        PlanningStage::Swaths => "laying out passes",
        PlanningStage::Order => "ordering",
        PlanningStage::Sorties => "splitting into sorties",
        PlanningStage::Check => "checking",
    }
}

/// It draws on standard error, and only if that is a terminal.
fn progress_bar(job: &str) -> ProgressBar {
    let style = ProgressStyle::with_template("{prefix}: {msg:22} {wide_bar} {percent:>3} %");
    ProgressBar::new(100)
        .with_prefix(job.to_owned())
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
}

fn publish_plan(
    job: PlannedJob,
    sprayed: Vec<SprayedSwath>,
    out: &Path,
) -> anyhow::Result<PlanOutcome> {
    let folder = JobFolder::new(out, &job.name);
    let plan = &job.plan;
    let outcome = PlanOutcome {
        name: job.name.clone(),
        folder: folder.path().to_owned(),
        area_m2: plan.coverage.area_m2,
        missed_pct: plan.coverage.missed_pct,
        sorties: plan.sorties.len(),
        litres: job.litres(),
        load_l: total_load(plan.sorties.iter().map(|sortie| sortie.litres)),
        minutes: job.minutes(),
        warnings: job.warnings.clone(),
        doubts: job.doubts.clone(),
    };
    let report = JobReport {
        name: job.name.clone(),
        planned: Some(job),
        is_current: true,
        sprayed,
        ..JobReport::default()
    };
    report.publish(&folder)?;
    Ok(outcome)
}

/// The refusal takes the place of any earlier plan, which must not be flown by mistake.
fn publish_refusal(
    source: &BoundarySource,
    job: &str,
    reason: String,
    out: &Path,
) -> anyhow::Error {
    let report = JobReport {
        refusal: Some((source.name.clone(), reason.clone())),
        ..JobReport::default()
    };
    match report.publish(&JobFolder::new(out, job)) {
        Ok(_) => anyhow::anyhow!(reason),
        Err(error) => error.context(reason),
    }
}

fn describe(job: &PlanOutcome) -> String {
    let PlanOutcome {
        name,
        sorties,
        load_l,
        minutes,
        missed_pct,
        ..
    } = job;
    let area = hectares(job.area_m2);
    let folder = job.folder.display();
    let plural = if *sorties == 1 { "" } else { "s" };
    let mut text = format!(
        "{name}: {area}, {sorties} sortie{plural}, {load_l:.1} L, {minutes:.0} min, \
         {missed_pct:.1} % missed -> {folder}\n"
    );
    text += &labelled("  Doubt", &job.doubts);
    text += &labelled("  Warning", &job.warnings);
    text
}
