//! The statistics of an experiment.

use super::response::{Performance, Response};
use super::trace::Curve;
use crate::stats::{Factorial, OneWay, Test, Untestable};
use crate::study::Level;

#[derive(Clone, Debug, Default)]
pub struct Analysis {
    /// One plain sentence per factor.
    pub verdicts: Vec<String>,
    /// Sentences on the experiment as a whole: interactions, and runs left out.
    pub remarks: Vec<String>,
    /// Each factor and response pooled, and then at each fixed level of the other factors.
    pub comparisons: Vec<Comparison>,
    /// The one that best tells the levels apart comes first.
    pub responses: Vec<Response>,
    pub has_target: bool,
    pub overall: Performance,
    /// The counts of evaluations at which every curve is given.
    pub checkpoints: Vec<u64>,
    pub overall_curve: Curve,
    /// One per factor.
    pub effects: Vec<Effect>,
    /// One per response, where two factors or more vary.
    pub factorials: Vec<Result<Factorial, Untestable>>,
    /// The strongest interaction first.
    pub factor_pairs: Vec<FactorPair>,
}

/// One response across the levels of one factor.
#[derive(Clone, Debug)]
pub struct Comparison {
    pub factor: String,
    /// Empty when pooled.
    pub fixed: Vec<(String, Level)>,
    pub response: &'static str,
    pub levels: Vec<Level>,
    /// By level, then run; `None` for a run that is left out. Empty where levels pool several combinations.
    pub values: Vec<Vec<Option<f64>>>,
    /// Its `anova` holds the figures of the JSON.
    pub statistics: OneWay,
}

/// How each level of one factor did, over all levels of the others.
#[derive(Clone, Debug)]
pub struct Effect {
    pub levels: Vec<Performance>,
    pub curves: Vec<Curve>,
    /// Whether the success rates differ.
    pub success_test: Result<Test, Untestable>,
}

#[derive(Clone, Debug)]
pub struct FactorPair {
    pub factors: (usize, usize),
    /// By the first factor's level, then the second's.
    pub cells: Vec<Vec<Performance>>,
}

impl Analysis {
    /// One factor's comparison over all levels of the others; `response` indexes `responses`.
    pub fn pooled(&self, factor: usize, response: usize) -> &Comparison {
        &self.comparisons[factor * self.responses.len() + response]
    }
}
