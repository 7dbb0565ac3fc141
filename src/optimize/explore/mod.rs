//! The search behind `auto`: annealed ruin and recreate, in several chains that trade parts of their plans.

mod chain;
mod map;
mod ruin;

use rand::RngExt;
use rayon::prelude::*;

use chain::Chain;
use map::Map;

use super::search::Search;
use super::tally::COST_TOLERANCE;
use crate::operation::Effort;
use crate::study::Plan;

/// Fixed, and not the number of threads, so that the result does not depend on the machine.
const CHAINS: usize = 4;
const ELITE: usize = 12;
/// Plans that differ in no more choices than this compete for one place in the elite.
const NICHE: usize = 8;
/// The search is sure of a cost once this many coolings have reached it without help from each other.
const WITNESSES: usize = 3;

pub struct Explorers<'a> {
    map: Map<'a>,
    chains: Vec<Chain<'a>>,
    /// The best plans of finished coolings, cheapest first.
    elite: Vec<(Plan, f64)>,
}

impl<'a> Explorers<'a> {
    pub fn new(search: &mut Search<'a>) -> Self {
        let chain = |_| {
            let seed = search.rng.random();
            Chain::new(search.branch(seed))
        };
        Self { chains: (0..CHAINS).map(chain).collect(), map: Map::new(search.problem.network), elite: Vec::new() }
    }

    /// Gives each chain about that much `work`, then passes their plans to `search`. Returns the work done in all.
    pub fn advance(&mut self, search: &mut Search<'a>, work: u64) -> u64 {
        let donors: Vec<_> =
            self.elite.iter().chain(self.chains.iter().flat_map(|chain| &chain.best)).cloned().collect();
        let evaluations = search.tally.evaluations_left(search.evaluations()).div_ceil(CHAINS as u64);
        let turn = |chain: &mut Chain| {
            let (before, mut spent) = (chain.search.effort(), Effort::default());
            while spent.work < work && spent.evaluations < evaluations && !chain.search.must_stop() {
                chain.step(&self.map, &donors);
                spent = chain.search.effort().since(before);
            }
            spent
        };
        let spent: Effort = self.chains.par_iter_mut().with_max_len(1).map(turn).sum();
        search.count_effort(spent);
        for chain in &mut self.chains {
            search.absorb(chain.search.findings());
            chain.finished.drain(..).for_each(|finished| admit(&mut self.elite, finished));
        }
        spent.work
    }

    /// With no plan at all, only a proof can help, so that counts as sure too.
    pub fn is_sure(&self, search: &Search) -> bool {
        let Some(best) = search.tally.best_cost() else { return true };
        let unaided_costs = self.chains.iter().flat_map(|chain| &chain.unaided_costs);
        unaided_costs.filter(|&&cost| cost <= best + COST_TOLERANCE * best.abs()).count() >= WITNESSES
    }
}

fn admit(elite: &mut Vec<(Plan, f64)>, (plan, cost): (Plan, f64)) {
    let is_near = |(known, _): &(Plan, f64)| known.distance(&plan) <= NICHE;
    if elite.iter().all(|known| known.1 > cost || !is_near(known)) {
        elite.retain(|known| !is_near(known));
        elite.insert(elite.partition_point(|known| known.1 <= cost), (plan, cost));
        elite.truncate(ELITE);
    }
}
