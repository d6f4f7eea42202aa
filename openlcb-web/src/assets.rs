//! The files that the pages load.

use axum::extract::Path;
use axum::http::header;
use axum::response::IntoResponse;

use crate::failure::Failure;

macro_rules! assets {
    ($($name:literal)*) => { &[$(($name, include_str!(concat!("../assets/", $name)))),*] };
}

const ALL: &[(&str, &str)] = assets! {
    "base.css" "pages.css" "icon.svg"
    "common.js" "parts.js" "live.js" "picker.js"
    "nodes.js" "node.js" "connections.js" "traffic.js"
    "settings.js" "form.js" "field.js" "reading.js" "writing.js" "search.js"
};

pub(crate) async fn get(Path(name): Path<String>) -> Result<impl IntoResponse, Failure> {
    let (_, text) = ALL.iter().find(|(known, _)| *known == name).ok_or_else(Failure::not_found)?;
    let kind = match name.rsplit('.').next() {
        Some("css") => "text/css; charset=utf-8",
        Some("svg") => "image/svg+xml",
        _ => "text/javascript; charset=utf-8",
    };
    Ok(([(header::CONTENT_TYPE, kind)], *text))
}
