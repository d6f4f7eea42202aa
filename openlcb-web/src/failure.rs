//! Why a request failed, and what the user can do.

use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use openlcb_layout::{Error, Remark};
use openlcb_net::Error as NetError;

const LINK_DOWN: &str = "The link to the layout is down. Try again when it is back.";

/// It goes out as plain text, which the page shows as it is.
#[derive(Debug)]
pub(crate) struct Failure {
    status: StatusCode,
    pub(crate) message: String,
}

impl Failure {
    pub(crate) fn new(status: StatusCode, message: impl Into<String>) -> Self {
        Self { status, message: message.into() }
    }

    pub(crate) fn not_found() -> Self {
        Self::new(StatusCode::NOT_FOUND, "There is no such page, node or setting.")
    }

    pub(crate) fn invalid(message: impl Into<String>) -> Self {
        Self::new(StatusCode::UNPROCESSABLE_ENTITY, message)
    }

    pub(crate) fn conflict(message: &str) -> Self {
        Self::new(StatusCode::CONFLICT, message)
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let cause = match &error {
            Error::Net(cause) | Error::Download(cause) | Error::Read(cause) => Some(cause),
            Error::Write { source, .. } => Some(source),
            _ => None,
        };
        let advice = match cause {
            // Only a write that was cut short has more to tell.
            Some(NetError::LinkDown(_)) if !matches!(error, Error::Write { .. }) => {
                return Self::new(StatusCode::BAD_GATEWAY, LINK_DOWN);
            }
            Some(NetError::LinkDown(_)) => " Try again when it is back.",
            Some(cause) if cause.is_memory_refusal() => "",
            Some(NetError::Browse(..) | NetError::Memory(..)) => {
                " Check the node's power and cables, and try again."
            }
            _ => "",
        };
        Self::new(StatusCode::BAD_GATEWAY, sentence(&error.full_message()) + advice)
    }
}

impl From<NetError> for Failure {
    fn from(error: NetError) -> Self {
        Error::from(error).into()
    }
}

impl IntoResponse for Failure {
    fn into_response(self) -> Response {
        (self.status, self.message).into_response()
    }
}

/// Each of `remarks`, with what the user can do.
pub(crate) fn words(remarks: &[Remark]) -> Vec<String> {
    let advice = |it: &Remark| if it.calls_for_restart() { "; it may need a restart" } else { "" };
    remarks.iter().map(|remark| format!("{remark}{}", advice(remark))).collect()
}

/// A message of the libraries, with a capital and a full stop.
pub(crate) fn sentence(text: &str) -> String {
    let mut chars = text.chars();
    let first = chars.next().into_iter().flat_map(char::to_uppercase);
    first.chain(chars).chain(['.']).collect()
}
