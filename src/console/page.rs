//! The crew's page, whose files are all in the binary.

use axum::Router;
use axum::http::header::CONTENT_TYPE;
use axum::routing::get;

const SCRIPT: &str = "text/javascript; charset=utf-8";
const FILES: [(&str, &str, &str); 13] = [
    (
        "/",
        "text/html; charset=utf-8",
        include_str!("page/index.html"),
    ),
    (
        "/console.css",
        "text/css; charset=utf-8",
        include_str!("page/console.css"),
    ),
    ("/alarm.js", SCRIPT, include_str!("page/alarm.js")),
    ("/api.js", SCRIPT, include_str!("page/api.js")),
    (
        "/calibration.js",
        SCRIPT,
        include_str!("page/calibration.js"),
    ),
    ("/dom.js", SCRIPT, include_str!("page/dom.js")),
    ("/headline.js", SCRIPT, include_str!("page/headline.js")),
    ("/job.js", SCRIPT, include_str!("page/job.js")),
    ("/main.js", SCRIPT, include_str!("page/main.js")),
    ("/map.js", SCRIPT, include_str!("page/map.js")),
    ("/messages.js", SCRIPT, include_str!("page/messages.js")),
    ("/settings.js", SCRIPT, include_str!("page/settings.js")),
    ("/station.js", SCRIPT, include_str!("page/station.js")),
];

pub(super) fn routes() -> Router<super::Shared> {
    FILES
        .into_iter()
        .fold(Router::new(), |routes, (path, kind, text)| {
            routes.route(path, get(async move || ([(CONTENT_TYPE, kind)], text)))
        })
}
