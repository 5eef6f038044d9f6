//! `swathe plan`: from a file to its jobs' folders, with no daemon or database.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context, bail};
use indicatif::{ProgressBar, ProgressStyle};
use serde::{Deserialize, Serialize};

use super::arguments::PlanOptions;
use super::output::{Output, hectares, labelled};
use crate::config::Config;
use crate::import::{self, BoundarySource};
use crate::job::{
    JobDraft, JobSettings, PlanRefusal, PlanRequest, PlannedJob, fallback_name, read_drafts,
    read_sidecar,
};
use crate::layers::SettingsLayer;
use crate::planner::{PlanningStage, SprayedStrip};
use crate::progress::SprayedBand;
use crate::report::{JobFolder, JobReport};
use crate::site::Site;

/// Quicker work than this shows no progress bar.
const PATIENCE: Duration = Duration::from_millis(400);

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Sprayed {
    from: [f64; 2],
    to: [f64; 2],
    width_m: f64,
}

#[derive(Serialize)]
struct Planned {
    name: String,
    folder: PathBuf,
    area_m2: f64,
    missed_pct: f64,
    sorties: usize,
    litres: f64,
    minutes: f64,
    warnings: Vec<String>,
    doubts: Vec<String>,
}

pub fn run(config: &Config, options: &PlanOptions, output: Output) -> anyhow::Result<()> {
    let source = import::source_at(&options.file)?;
    let sprayed = options
        .sprayed
        .as_deref()
        .map(read_sprayed)
        .transpose()?
        .unwrap_or_default();
    let (settings, drafts) = match read(config, &source) {
        Ok(read) => read,
        Err(error) => {
            return Err(refuse(
                &source,
                &fallback_name(&source),
                error.to_string(),
                &options.out,
            ));
        }
    };
    let (mut planned, mut refusals) = (Vec::new(), Vec::new());
    for draft in drafts {
        let name = draft.name.clone();
        match plan(draft, &settings, &sprayed) {
            Ok((job, sprayed)) => planned.push(publish(job, sprayed, &options.out)?),
            Err(PlanRefusal(reason)) => refusals.push(format!(
                "{name}: {:#}",
                refuse(&source, &name, reason, &options.out)
            )),
        }
    }
    if !planned.is_empty() {
        output.show(&planned, |planned| planned.iter().map(describe).collect())?;
    }
    if !refusals.is_empty() {
        bail!(
            "{} has {} that cannot be planned\n{}",
            source.name,
            if refusals.len() == 1 { "a job" } else { "jobs" },
            refusals.join("\n")
        );
    }
    Ok(())
}

fn read(
    config: &Config,
    source: &BoundarySource,
) -> anyhow::Result<(JobSettings, impl Iterator<Item = JobDraft> + use<>)> {
    let sidecar = read_sidecar(source)?;
    let settings = config.jobs.resolve(&sidecar, &SettingsLayer::default())?;
    let drafts = read_drafts(source, &sidecar, &settings, config.station.dispatch.range_m)?;
    Ok((settings, drafts))
}

fn read_sprayed(path: &Path) -> anyhow::Result<Vec<Sprayed>> {
    let read = || anyhow::Ok(serde_json::from_slice(&std::fs::read(path)?)?);
    read().with_context(|| format!("cannot read the sprayed ground in {}", path.display()))
}

fn plan(
    draft: JobDraft,
    settings: &JobSettings,
    sprayed: &[Sprayed],
) -> Result<(PlannedJob, Vec<SprayedBand>), PlanRefusal> {
    let JobDraft {
        name,
        site,
        warnings,
        doubts,
        ..
    } = draft;
    let site = site.map_err(PlanRefusal)?;
    let sprayed = bands(&site, sprayed)?;
    let (bar, started) = (progress_bar(&name), Instant::now());
    let show_progress = |stage, share: f64| {
        if started.elapsed() > PATIENCE {
            bar.set_message(match stage {
                PlanningStage::Swaths => "laying swaths",
                PlanningStage::Order => "ordering",
                PlanningStage::Sorties => "splitting into sorties",
                PlanningStage::Check => "checking",
            });
            bar.set_position((share * 100.0) as u64);
        }
    };
    let settings = settings.clone();
    let commission = PlanRequest {
        name,
        site,
        settings,
        warnings,
        binding: None,
        sprayed: sprayed.clone(),
        first_sortie: 1,
    };
    let planned = commission.plan(&show_progress);
    bar.finish_and_clear();
    let mut planned = planned?;
    planned.doubts.splice(0..0, doubts);
    Ok((planned, sprayed))
}

fn bands(site: &Site, sprayed: &[Sprayed]) -> Result<Vec<SprayedBand>, PlanRefusal> {
    let projection = site.frame.projection()?;
    let band = |&Sprayed { from, to, width_m }: &Sprayed| match width_m > 0.0 {
        true => Ok(SprayedBand::new(
            "",
            SprayedStrip {
                from: from.into(),
                to: to.into(),
                width_m,
            },
            &projection,
        )?),
        false => Err(PlanRefusal("a sprayed stretch has no width".into())),
    };
    sprayed.iter().map(band).collect()
}

/// It draws on standard error, and only if that is a terminal.
fn progress_bar(job: &str) -> ProgressBar {
    let style = ProgressStyle::with_template("{prefix}: {msg:22} {wide_bar} {percent:>3} %");
    ProgressBar::new(100)
        .with_prefix(job.to_owned())
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
}

fn publish(job: PlannedJob, sprayed: Vec<SprayedBand>, out: &Path) -> anyhow::Result<Planned> {
    let (folder, plan) = (JobFolder::new(out, &job.name), &job.plan);
    let planned = Planned {
        name: job.name.clone(),
        folder: folder.path().to_owned(),
        area_m2: plan.coverage.area_m2,
        missed_pct: plan.coverage.missed_pct,
        sorties: plan.sorties.len(),
        litres: job.litres(),
        minutes: job.minutes(),
        warnings: job.warnings.clone(),
        doubts: job.doubts.clone(),
    };
    JobReport {
        name: job.name.clone(),
        planned: Some(job),
        is_current: true,
        sprayed,
        ..JobReport::default()
    }
    .publish(&folder)?;
    Ok(planned)
}

/// The refusal takes the place of any earlier plan, which must not be flown by mistake.
fn refuse(source: &BoundarySource, job: &str, reason: String, out: &Path) -> anyhow::Error {
    let dossier = JobReport {
        refusal: Some((source.name.clone(), reason.clone())),
        ..JobReport::default()
    };
    match dossier.publish(&JobFolder::new(out, job)) {
        Ok(_) => anyhow::anyhow!(reason),
        Err(error) => error.context(reason),
    }
}

fn describe(job: &Planned) -> String {
    let Planned {
        name,
        sorties,
        litres,
        minutes,
        missed_pct,
        ..
    } = job;
    let (area, folder, plural) = (
        hectares(job.area_m2),
        job.folder.display(),
        if *sorties == 1 { "" } else { "s" },
    );
    format!(
        "{name}: {area}, {sorties} sortie{plural}, {litres:.1} L, {minutes:.0} min, {missed_pct:.1} % missed -> {folder}\n"
    ) + &labelled("  Doubt", &job.doubts)
        + &labelled("  Warning", &job.warnings)
}
