//! Running a study: one run, repeated runs, or a whole grid of settings.

use crate::operation::Problem;
use crate::optimize::{self, Control, Failure, Finding, Solution};
use crate::study::{Level, Settings, Study};

/// All that running a study gave.
#[derive(Clone, Debug)]
pub struct Outcome {
    /// The settings under which the reported plan was found.
    pub settings: Settings,
    pub solution: Solution,
    pub runs: Vec<RunRecord>,
    pub interrupted: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct RunRecord {
    /// One per factor of the grid.
    pub levels: Vec<Level>,
    /// From 1, within its combination.
    pub run: u32,
    pub seed: u64,
    pub finding: Finding,
}

pub fn run(study: &Study, control: &Control) -> Result<Outcome, Failure> {
    let problem = Problem::new(study, &study.settings);
    let seed = study.settings.seed;
    let finding = optimize::run(&problem, seed, control)?;
    let solution = optimize::conclude(&problem, &finding, control)?;
    let runs = vec![RunRecord { levels: Vec::new(), run: 1, seed, finding }];
    Ok(Outcome { settings: study.settings.clone(), solution, runs, interrupted: control.is_interrupted() })
}
