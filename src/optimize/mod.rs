//! Finding plans: the methods, and the conclusion drawn from what they find.

mod control;
mod solution;

pub use control::{Control, Progress};
pub use solution::*;

use crate::operation::Problem;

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

/// Refuses pairings of method, model and data that cannot work.
pub fn admit(_problem: &Problem) -> Result<(), Refusal> {
    Ok(())
}

/// One run of the problem's method.
pub fn run(_problem: &Problem, _seed: u64, _control: &Control) -> Result<Finding, Failure> {
    Err(Failure("no method is built yet".into()))
}

/// Evaluates the finding's plan afresh and works out all that a report says about it.
pub fn conclude(_problem: &Problem, _finding: &Finding, _control: &Control) -> Result<Solution, Failure> {
    Err(Failure("no method is built yet".into()))
}
