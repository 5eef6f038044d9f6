//! Files in and out: additions to the inbox, and downloads from a job's folder.

use axum::body::Bytes;
use axum::extract::rejection::BytesRejection;
use axum::extract::{DefaultBodyLimit, Path, Query, State};
use axum::http::StatusCode;
use axum::http::header::CONTENT_TYPE;
use axum::response::{IntoResponse, Response};
use axum::routing::{get, put};
use axum::{Json, Router};
use serde::Deserialize;
use serde_json::{Value, json};

use super::Shared;
use super::api::Failure;
use crate::report::write_atomically;

const LARGEST_UPLOAD: usize = 64 << 20;
const LONGEST_NAME: usize = 200;

#[derive(Deserialize)]
struct AddOptions {
    #[serde(default)]
    replace: bool,
}

pub(super) fn routes() -> Router<Shared> {
    Router::new()
        .route(
            "/api/inbox/{name}",
            put(add).layer(DefaultBodyLimit::max(LARGEST_UPLOAD)),
        )
        .route("/api/jobs/{id}/files/{name}", get(download))
}

async fn add(
    State(shared): State<Shared>,
    Path(name): Path<String>,
    Query(options): Query<AddOptions>,
    body: Result<Bytes, BytesRejection>,
) -> Result<Json<Value>, Failure> {
    if name.starts_with('.')
        || name.len() > LONGEST_NAME
        || name.contains(|c: char| c.is_control() || matches!(c, '/' | '\\'))
    {
        return Err(Failure::new(
            StatusCode::BAD_REQUEST,
            "the file needs a plain name, with no folder and no dot in front",
        ));
    }
    let content = body.map_err(|rejection| match rejection.status() {
        status @ StatusCode::PAYLOAD_TOO_LARGE => Failure::new(
            status,
            "the file is over 64 MB; copy it into the inbox instead",
        ),
        status => Failure::new(status, rejection.body_text()),
    })?;
    let path = shared.paths.inbox.join(&name);
    tokio::task::block_in_place(|| {
        let is_same = || {
            let is_same_size = path
                .metadata()
                .is_ok_and(|file| file.len() == content.len() as u64);
            is_same_size && std::fs::read(&path).is_ok_and(|old| old == content)
        };
        if path.exists() && !options.replace && !is_same() {
            return Err(Failure::new(
                StatusCode::CONFLICT,
                format!("the inbox already has another {name}"),
            ));
        }
        write_atomically(&path, &content).map_err(|error| {
            Failure::new(
                StatusCode::INTERNAL_SERVER_ERROR,
                format!("cannot write to the inbox: {error}"),
            )
        })
    })?;
    Ok(Json(json!({ "file": name })))
}

async fn download(
    State(shared): State<Shared>,
    Path((id, name)): Path<(i64, String)>,
) -> Result<Response, Failure> {
    let job = shared.daemon.job(id).await?;
    let missing = || Failure::new(StatusCode::NOT_FOUND, "the job has no such file");
    if !job.files.contains(&name) {
        return Err(missing());
    }
    let content = tokio::fs::read(std::path::Path::new(&job.folder).join(&name))
        .await
        .map_err(|_| missing())?;
    let kind = match name.rsplit('.').next() {
        Some("html") => "text/html; charset=utf-8",
        Some("svg") => "image/svg+xml",
        Some("csv") => "text/csv; charset=utf-8",
        Some("json") => "application/json",
        Some("geojson") => "application/geo+json",
        Some("kml") => "application/vnd.google-earth.kml+xml",
        Some("txt") => "text/plain; charset=utf-8",
        _ => "application/octet-stream",
    };
    Ok(([(CONTENT_TYPE, kind)], content).into_response())
}
