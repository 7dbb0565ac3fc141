//! Adding circuits, one at a time, until a plan is feasible.

use rand::RngExt;

use super::{Search, Step};
use crate::operation::{NEGLIGIBLE_MW, Need, Offer};
use crate::study::Plan;

/// How the next circuit is chosen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Guide {
    /// The most flow in the hybrid model, where new capacity is bought by the MW (Villasana, Garver and Salon).
    Hybrid,
    /// The most shortfall relieved for the money, from the duals of the least-shedding dispatch.
    Relief,
}

#[derive(Clone, Copy)]
pub struct Repair<'a> {
    pub guide: Guide,
    /// Each corridor's price is multiplied by a random factor within exp(±noise).
    pub noise: f64,
    /// Corridors to use only as a last resort.
    pub shunned: &'a [usize],
    /// The repair is given up once it has spent this much.
    pub budget: f64,
}

impl Repair<'_> {
    pub const fn by(guide: Guide) -> Self {
        Self { guide, noise: 0.0, shunned: &[], budget: f64::INFINITY }
    }
}

const SHUNNED_BIAS: f64 = 1e3;

impl Search<'_> {
    /// The repaired plan's cost; `None` where the repair fails or is given up.
    pub fn repair(&mut self, plan: &mut Plan, mut repair: Repair) -> Option<f64> {
        self.draw_biases(repair);
        self.meet_min_new_lines(plan);
        for stage in 0..plan.stages() {
            if repair.guide == Guide::Hybrid {
                self.scratch.offers.fill(Offer::default());
                (0..self.candidates.len()).for_each(|index| self.update_offer(plan, stage, self.candidates[index]));
            }
            while let Some(corridor) = self.next_corridor(plan, stage, repair.guide)? {
                let step = self.step_up(corridor, plan.option(stage, corridor))?;
                repair.budget -= step.cost * self.step_weight(plan, stage, corridor);
                if repair.budget < 0.0 || self.must_stop() {
                    return None;
                }
                self.take(plan, Step { stage, corridor, option: step.option });
                self.update_offer(plan, stage, corridor);
            }
        }
        self.cost_below(plan, f64::INFINITY)
    }

    fn draw_biases(&mut self, repair: Repair) {
        for &corridor in &self.candidates {
            // (1 + x/4)⁴ is near enough to exp(x), and much cheaper.
            let draw = if repair.noise > 0.0 { repair.noise * self.rng.random_range(-1.0..1.0) } else { 0.0 };
            self.scratch.biases[corridor] = (1.0 + 0.25 * draw).powi(4);
        }
        for &corridor in repair.shunned {
            self.scratch.biases[corridor] = SHUNNED_BIAS;
        }
    }

    fn update_offer(&mut self, plan: &Plan, stage: usize, corridor: usize) {
        let option = plan.option(stage, corridor);
        let steps_left = self.problem.network.corridors[corridor].options.len() - 1 - option;
        self.scratch.offers[corridor] = self.step_up(corridor, option).map_or(Offer::default(), |step| {
            let cost = step.cost * self.step_weight(plan, stage, corridor) / self.problem.discount_factors[stage];
            let cost_per_mw = self.scratch.biases[corridor] * cost.max(1e-9) / step.capacity_mw;
            Offer { capacity_mw: step.capacity_mw * steps_left as f64, cost_per_mw }
        });
    }

    /// `Some(None)` once the stage is served; `None` where nothing promises to help.
    fn next_corridor(&mut self, plan: &Plan, stage: usize, guide: Guide) -> Option<Option<usize>> {
        let gains = &mut self.scratch.gains;
        if guide == Guide::Hybrid {
            match self.evaluator.use_offers(plan, stage, &self.scratch.offers, gains) {
                Need::Nothing => return Some(None),
                Need::Offers => {
                    return Some(self.candidates.iter().copied().max_by(|&a, &b| gains[a].total_cmp(&gains[b])));
                }
                Need::Unknown => {}
            }
        }
        if self.evaluator.relief(plan, stage, gains) == 0.0 {
            return Some(None);
        }
        let helpful =
            self.candidates.iter().copied().filter(|&corridor| self.scratch.gains[corridor] > NEGLIGIBLE_MW * 1e-3);
        let scored = helpful.filter_map(|corridor| {
            let cost =
                self.step_up(corridor, plan.option(stage, corridor))?.cost * self.step_weight(plan, stage, corridor);
            Some((self.scratch.gains[corridor] / (cost.max(1e-9) * self.scratch.biases[corridor]), corridor))
        });
        scored.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, corridor)| Some(corridor))
    }

    /// Opens the corridors that settle the most of what `Min new lines` still asks, for the money.
    fn meet_min_new_lines(&mut self, plan: &mut Plan) {
        if !self.evaluator.demands_new_lines {
            return;
        }
        let (network, stage) = (self.problem.network, plan.stages() - 1);
        loop {
            let missing = plan.missing_new_lines(network);
            let scored = self.candidates.iter().filter_map(|&corridor| {
                let data = &network.corridors[corridor];
                let helped = u8::from(missing[data.from] > 0) + u8::from(missing[data.to] > 0);
                let is_empty = data.options[plan.option(stage, corridor)].circuits.count == 0;
                let step = self.step_up(corridor, 0).filter(|_| is_empty && helped > 0)?;
                Some((
                    step.cost * self.scratch.biases[corridor] / f64::from(helped),
                    Step { stage, corridor, option: step.option },
                ))
            });
            let Some((_, step)) = scored.min_by(|a, b| a.0.total_cmp(&b.0)) else { return };
            self.take(plan, step);
        }
    }
}
