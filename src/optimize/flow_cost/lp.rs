//! The linear program: equations 1 to 3 of Sadegheih and Drake.

use highs::{Col, HighsModelStatus, RowProblem, Sense};

use super::graph::{Graph, TOLERANCE_MW};
use crate::optimize::Failure;

pub struct Optimum {
    /// By link.
    pub flows_mw: Vec<f64>,
    /// By node: what one more MW of load there would cost.
    pub prices: Vec<f64>,
}

/// `None` where no flow serves the load.
///
/// Each link has one variable for each stretch of constant price, outwards from its flow at rest.
pub fn solve(graph: &Graph) -> Result<Option<Optimum>, Failure> {
    let mut program = RowProblem::default();
    let mut flows_mw: Vec<f64> = graph.links.iter().map(|link| link.rest_mw()).collect();
    let mut unmet_mw: Vec<f64> = graph.load_mw.iter().copied().chain([0.0]).collect();
    let mut inflows: Vec<Vec<(Col, f64)>> = vec![Vec::new(); graph.nodes()];
    let mut variables = Vec::new();
    for (at, link) in graph.links.iter().enumerate() {
        unmet_mw[link.from] += flows_mw[at];
        unmet_mw[link.to] -= flows_mw[at];
        for direction in [1.0, -1.0] {
            let mut mw = flows_mw[at];
            while let Some(stretch) = link.stretch(mw, direction).filter(|_| mw.is_finite()) {
                let variable = program.add_column(stretch.price, 0.0..=stretch.room_mw);
                inflows[link.from].push((variable, -direction));
                inflows[link.to].push((variable, direction));
                variables.push((at, direction));
                mw += direction * stretch.room_mw;
            }
        }
    }
    let unmet_mw = &unmet_mw[..graph.source()];
    if variables.is_empty() {
        let is_served = unmet_mw.iter().all(|mw| mw.abs() <= TOLERANCE_MW);
        return Ok(is_served.then(|| Optimum { flows_mw, prices: vec![0.0; graph.nodes()] }));
    }
    for (terms, &mw) in inflows.iter().zip(unmet_mw) {
        program.add_row(mw..=mw, terms);
    }
    let failure = |status: &dyn std::fmt::Debug| Failure(format!("HiGHS could not solve the flow-cost LP: {status:?}"));
    let solved = program.try_optimise(Sense::Minimise).and_then(highs::Model::try_solve).map_err(|e| failure(&e))?;
    match solved.status() {
        HighsModelStatus::Optimal => {}
        HighsModelStatus::Infeasible => return Ok(None),
        status => return Err(failure(&status)),
    }
    let solution = solved.get_solution();
    for (&(link, direction), mw) in variables.iter().zip(solution.columns()) {
        flows_mw[link] += direction * mw;
    }
    Ok(Some(Optimum { flows_mw, prices: solution.dual_rows().iter().copied().chain([0.0]).collect() }))
}
