//! The JSON routes, which `docs/api.md` describes.

use axum::body::Bytes;
use axum::extract::rejection::JsonRejection;
use axum::extract::{DefaultBodyLimit, Path, State};
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use axum::routing::{get, patch, post};
use axum::{Json, Router};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::Shared;
use crate::daemon::view::{JobDetailView, MapOverlay, StatusView};
use crate::daemon::{Action, ActionError, Mark};

const LARGEST_BODY: usize = 64 << 10;

type Reply<T> = Result<Json<T>, Failure>;
type Body<T> = Result<Json<T>, JsonRejection>;

/// Without a job, the one that dispatch would choose. Without a sortie, the job's next.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct UploadRequest {
    pub job: Option<i64>,
    pub sortie: Option<u32>,
}

/// The doubts that the crew were shown. A release is refused if the job has any other.
#[derive(Deserialize)]
struct Release {
    doubts: Option<Vec<String>>,
}

pub(super) fn routes() -> Router<Shared> {
    Router::new()
        .route("/api/status", get(status))
        .route("/api/upload", post(upload))
        .route("/api/jobs/{id}", get(job))
        .route("/api/jobs/{id}/ground", get(ground))
        .route("/api/jobs/{id}/settings", patch(adjust))
        .route("/api/jobs/{id}/sorties/{number}/mark", post(mark))
        .route("/api/jobs/{id}/{action}", post(act))
        .fallback(async || Failure::new(StatusCode::NOT_FOUND, "there is no such route"))
        .layer(DefaultBodyLimit::max(LARGEST_BODY))
}

async fn status(State(shared): State<Shared>) -> Reply<StatusView> {
    Ok(Json(shared.daemon.status().await?))
}

async fn job(State(shared): State<Shared>, Path(id): Path<i64>) -> Reply<JobDetailView> {
    Ok(Json(shared.daemon.job(id).await?))
}

async fn ground(State(shared): State<Shared>, Path(id): Path<i64>) -> Reply<MapOverlay> {
    Ok(Json(shared.daemon.ground(id).await?))
}

async fn upload(State(shared): State<Shared>, body: Body<UploadRequest>) -> Reply<JobDetailView> {
    let Json(UploadRequest { job, sortie }) = body?;
    Ok(Json(shared.daemon.upload(job, sortie).await?))
}

async fn adjust(
    State(shared): State<Shared>,
    Path(id): Path<i64>,
    body: Body<Value>,
) -> Reply<JobDetailView> {
    Ok(Json(shared.daemon.act(id, Action::Adjust(body?.0)).await?))
}

async fn mark(
    State(shared): State<Shared>,
    Path((id, number)): Path<(i64, u32)>,
    body: Body<Mark>,
) -> Reply<JobDetailView> {
    Ok(Json(
        shared.daemon.act(id, Action::Mark(number, body?.0)).await?,
    ))
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Calibration {
    flow_curve: Vec<[f64; 2]>,
}

async fn act(
    State(shared): State<Shared>,
    Path((id, action)): Path<(i64, String)>,
    body: Bytes,
) -> Reply<JobDetailView> {
    let action = match action.as_str() {
        "hold" => Action::Hold,
        "release" if body.is_empty() => Action::Release(None),
        "release" => Action::Release(Json::<Release>::from_bytes(&body)?.0.doubts),
        "calibrate" => Action::Calibrate(Json::<Calibration>::from_bytes(&body)?.0.flow_curve),
        "cancel" => Action::Cancel,
        "replan" => Action::Replan,
        "repeat" => Action::Repeat,
        _ => {
            return Err(Failure::new(
                StatusCode::NOT_FOUND,
                "there is no such action",
            ));
        }
    };
    Ok(Json(shared.daemon.act(id, action).await?))
}

/// Answers as `{"error": "…"}`.
pub(super) struct Failure(StatusCode, String);

impl Failure {
    pub fn new(status: StatusCode, message: impl ToString) -> Self {
        Self(status, message.to_string())
    }
}

impl IntoResponse for Failure {
    fn into_response(self) -> Response {
        (self.0, Json(json!({ "error": self.1 }))).into_response()
    }
}

impl From<JsonRejection> for Failure {
    fn from(rejection: JsonRejection) -> Self {
        Self(rejection.status(), rejection.body_text())
    }
}

impl From<ActionError> for Failure {
    fn from(error: ActionError) -> Self {
        let status = match error {
            ActionError::NoSuchJob(_) => StatusCode::NOT_FOUND,
            ActionError::Refused(_) => StatusCode::CONFLICT,
            ActionError::Store(_) => StatusCode::INTERNAL_SERVER_ERROR,
            ActionError::Stopped(_) => StatusCode::SERVICE_UNAVAILABLE,
        };
        Self::new(status, error)
    }
}
