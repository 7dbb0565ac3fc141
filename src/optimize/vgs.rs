//! The constructive heuristic of Villasana, Garver and Salon, as Gallego et al. 2012 use it.

use super::search::{Guide, Repair, Search};
use crate::study::Plan;

pub fn run(search: &mut Search) {
    search.next_iteration();
    let mut plan = search.problem.committed_plan();
    construct(search, &mut plan, 0.0);
}

/// Builds on `plan` until it is feasible, then takes out what is not needed. `None` at a dead end.
pub fn construct(search: &mut Search, plan: &mut Plan, noise: f64) -> Option<f64> {
    let Some(cost) = search.repair(plan, Repair { noise, ..Repair::by(Guide::Hybrid) }) else {
        if search.best().is_none() {
            search.judge(plan);
        }
        return None;
    };
    Some(search.improve(plan, cost, 0.0, &[]))
}
