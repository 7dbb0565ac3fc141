//! What a given plan does and costs.

mod assessment;
mod problem;

pub use assessment::*;
pub use problem::{Condition, Problem};
