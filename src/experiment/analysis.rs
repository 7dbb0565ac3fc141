//! The statistics of an experiment.

use super::RunRecord;
use super::schedule::Schedule;
use crate::stats::OneWay;
use crate::study::Level;

#[derive(Clone, Debug, Default)]
pub struct Analysis {
    /// One plain sentence per factor.
    pub verdicts: Vec<String>,
    /// Each factor and response pooled, and then at each fixed level of the other factors.
    pub comparisons: Vec<Comparison>,
}

/// One response across the levels of one factor.
#[derive(Clone, Debug)]
pub struct Comparison {
    pub factor: String,
    /// Empty when pooled.
    pub fixed: Vec<(String, Level)>,
    pub response: &'static str,
    pub levels: Vec<Level>,
    /// Its `anova` holds the figures of the JSON.
    pub statistics: OneWay,
}

impl Analysis {
    pub(super) fn of(_schedule: &Schedule, _runs: &[RunRecord]) -> Self {
        Self::default()
    }

    /// For the `anova` command: one verdict and one comparison, from each group's name and values.
    pub fn of_groups(_groups: Vec<(String, Vec<f64>)>) -> Self {
        Self::default()
    }
}
