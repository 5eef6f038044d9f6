//! What is written for people and other programs: a job's folder of exports, maps and records.
//!
//! [`JobReport`] lists the files. To add one, write a module that renders it, call that from
//! `job_report`, and add the file's name to `folder`.

mod dose_map;
mod folder;
mod geojson;
mod job_report;
mod kml;
mod map;
mod markup;
mod numbers;
mod page;
mod plan_json;
mod profile;
mod record;
mod relief;
mod route;

pub use self::folder::{JobFolder, write_atomically};
pub use self::job_report::JobReport;
pub use self::numbers::{litres_to_load, total_load};
