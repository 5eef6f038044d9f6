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

use super::error::ApiError;
use super::state::ConsoleState;
use crate::report::write_atomically;

const MAX_FILE_BYTES: usize = 64 << 20;
const MAX_NAME_BYTES: usize = 200;

#[derive(Deserialize)]
struct InboxQuery {
    /// Whether another file of the same name may be overwritten.
    #[serde(default)]
    replace: bool,
}

pub(super) fn routes() -> Router<ConsoleState> {
    Router::new()
        .route(
            "/api/inbox/{name}",
            put(add_to_inbox).layer(DefaultBodyLimit::max(MAX_FILE_BYTES)),
        )
        .route("/api/jobs/{id}/files/{name}", get(download))
}

async fn add_to_inbox(
    State(state): State<ConsoleState>,
    Path(name): Path<String>,
    Query(query): Query<InboxQuery>,
    body: Result<Bytes, BytesRejection>,
) -> Result<Json<Value>, ApiError> {
    if !is_plain_name(&name) {
        return Err(ApiError::new(
            StatusCode::BAD_REQUEST,
            "the file's name must have no folder in it and no dot in front; rename it",
        ));
    }
    let content = body.map_err(body_error)?;
    let path = state.paths.inbox.join(&name);
    tokio::task::block_in_place(|| {
        if path.exists() && !query.replace && !has_content(&path, &content) {
            let message = format!("the inbox already has another {name}");
            return Err(ApiError::new(StatusCode::CONFLICT, message));
        }
        write_atomically(&path, &content).map_err(|error| {
            let message = format!("cannot write to the inbox: {error}");
            ApiError::new(StatusCode::INTERNAL_SERVER_ERROR, message)
        })
    })?;
    Ok(Json(json!({ "file": name })))
}

/// Whether a file of this name would be in the inbox itself, and not hidden.
fn is_plain_name(name: &str) -> bool {
    !name.starts_with('.')
        && name.len() <= MAX_NAME_BYTES
        && !name.contains(char::is_control)
        && !name.contains(['/', '\\'])
}

fn body_error(rejection: BytesRejection) -> ApiError {
    let status = rejection.status();
    if status == StatusCode::PAYLOAD_TOO_LARGE {
        return ApiError::new(
            status,
            "the file is over 64 MB; copy it into the inbox instead",
        );
    }
    ApiError::new(status, rejection.body_text())
}

fn has_content(path: &std::path::Path, content: &[u8]) -> bool {
    // The size comes first, as the file that is there may be too large to read.
    path.metadata()
        .is_ok_and(|file| file.len() == content.len() as u64)
        && std::fs::read(path).is_ok_and(|old| old == content)
}

async fn download(
    State(state): State<ConsoleState>,
    Path((id, name)): Path<(i64, String)>,
) -> Result<Response, ApiError> {
    let job = state.daemon.job(id).await?;
    // Only a name that the daemon lists is opened, so none can lead out of the folder.
    if job.files.contains(&name)
        && let Ok(content) = tokio::fs::read(std::path::Path::new(&job.folder).join(&name)).await
    {
        return Ok(([(CONTENT_TYPE, content_type(&name))], content).into_response());
    }
    Err(ApiError::not_found("the job has no such file"))
}

fn content_type(name: &str) -> &'static str {
    match name.rsplit('.').next() {
        Some("html") => "text/html; charset=utf-8",
        Some("svg") => "image/svg+xml",
        Some("csv") => "text/csv; charset=utf-8",
        Some("json") => "application/json",
        Some("geojson") => "application/geo+json",
        Some("kml") => "application/vnd.google-earth.kml+xml",
        Some("txt") => "text/plain; charset=utf-8",
        _ => "application/octet-stream",
    }
}
