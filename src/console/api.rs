//! The JSON routes, which `docs/developers/api.md` describes.

use axum::body::Bytes;
use axum::extract::rejection::JsonRejection;
use axum::extract::{DefaultBodyLimit, Path, State};
use axum::routing::{get, patch, post};
use axum::{Json, Router};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::error::ApiError;
use super::state::ConsoleState;
use crate::daemon::view::{JobDetailView, MapOverlay, StatusView};
use crate::daemon::{Action, Mark};

const MAX_BODY_BYTES: usize = 64 << 10;

type ApiReply<T> = Result<Json<T>, ApiError>;
/// Takes a body that is refused too, so that the refusal is answered in JSON like any other.
type JsonBody<T> = Result<Json<T>, JsonRejection>;

/// Without a job, the one that dispatch would choose. Without a sortie, the job's next.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct UploadBody {
    pub job: Option<i64>,
    pub sortie: Option<u32>,
}

/// The doubts that the crew were shown. A release is refused if the job has any other.
#[derive(Deserialize)]
struct ReleaseBody {
    doubts: Option<Vec<String>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct CalibrationBody {
    flow_curve: Vec<[f64; 2]>,
}

pub(super) fn routes() -> Router<ConsoleState> {
    Router::new()
        .route("/api/status", get(status))
        .route("/api/upload", post(upload))
        .route("/api/jobs/{id}", get(job))
        .route("/api/jobs/{id}/ground", get(ground))
        .route("/api/jobs/{id}/settings", patch(adjust))
        .route("/api/jobs/{id}/sorties/{number}/mark", post(mark))
        .route("/api/jobs/{id}/{action}", post(act))
        .fallback(async || ApiError::not_found("there is no such route"))
        .layer(DefaultBodyLimit::max(MAX_BODY_BYTES))
}

async fn status(State(state): State<ConsoleState>) -> ApiReply<StatusView> {
    Ok(Json(state.daemon.status().await?))
}

async fn job(State(state): State<ConsoleState>, Path(id): Path<i64>) -> ApiReply<JobDetailView> {
    Ok(Json(state.daemon.job(id).await?))
}

async fn ground(State(state): State<ConsoleState>, Path(id): Path<i64>) -> ApiReply<MapOverlay> {
    Ok(Json(state.daemon.ground(id).await?))
}

async fn upload(
    State(state): State<ConsoleState>,
    body: JsonBody<UploadBody>,
) -> ApiReply<JobDetailView> {
    let Json(UploadBody { job, sortie }) = body?;
    Ok(Json(state.daemon.upload(job, sortie).await?))
}

async fn adjust(
    State(state): State<ConsoleState>,
    Path(id): Path<i64>,
    body: JsonBody<Value>,
) -> ApiReply<JobDetailView> {
    let Json(patch) = body?;
    Ok(Json(state.daemon.act(id, Action::Adjust(patch)).await?))
}

async fn mark(
    State(state): State<ConsoleState>,
    Path((id, number)): Path<(i64, u32)>,
    body: JsonBody<Mark>,
) -> ApiReply<JobDetailView> {
    let Json(mark) = body?;
    Ok(Json(
        state.daemon.act(id, Action::Mark(number, mark)).await?,
    ))
}

async fn act(
    State(state): State<ConsoleState>,
    Path((id, action)): Path<(i64, String)>,
    body: Bytes,
) -> ApiReply<JobDetailView> {
    let action = match action.as_str() {
        "hold" => Action::Hold,
        "release" if body.is_empty() => Action::Release(None),
        "release" => {
            let Json(ReleaseBody { doubts }) = Json::from_bytes(&body)?;
            Action::Release(doubts)
        }
        "calibrate" => {
            let Json(CalibrationBody { flow_curve }) = Json::from_bytes(&body)?;
            Action::Calibrate(flow_curve)
        }
        "cancel" => Action::Cancel,
        "replan" => Action::Replan,
        "repeat" => Action::Repeat,
        _ => return Err(ApiError::not_found("there is no such action")),
    };
    Ok(Json(state.daemon.act(id, action).await?))
}
