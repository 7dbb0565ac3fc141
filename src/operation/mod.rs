//! What a given plan does and costs.

pub mod ac;
mod assessment;
mod problem;

pub use assessment::*;
pub use problem::{Condition, Problem};
