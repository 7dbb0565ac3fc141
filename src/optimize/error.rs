//! Why there is no answer at all.

use crate::operation::dc::Unsound;

/// Why a problem cannot be taken on as it is set.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub struct Refusal {
    /// The canonical name of the setting to change.
    pub setting: &'static str,
    /// The cause and the remedy.
    pub message: String,
}

/// A failure that is no fault of the input.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{0}")]
pub struct Failure(pub String);

impl From<Unsound> for Failure {
    fn from(unsound: Unsound) -> Self {
        Self(format!("{unsound}, so no plan is reported; look for extreme reactances or capacities"))
    }
}
