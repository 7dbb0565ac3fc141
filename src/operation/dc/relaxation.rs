//! What every plan that contains a given one must do, from the duals of the hybrid model.
//!
//! The given plan's lines obey both laws. Any further circuit is relaxed to a link, which carries what
//! it likes up to its rating. The optimum is convex in the links' ratings and falls by at most
//! |λ_from − λ_to| per MW of rating, so one solve bounds it for every choice of further circuits.

use std::sync::Arc;

use super::dispatch::{Dispatch, Terms};
use super::grid::Grid;
use super::line::{Line, Outage};
use super::model::Model;
use super::outages::Outages;
use crate::operation::simplex::kernels::largest_magnitude;
use crate::operation::{Deadline, Effort, Offer, Problem};
use crate::study::{Choice, Security};

/// Price differences below this share of the largest are rounding.
const PRICE_NOISE: f64 = 1e-10;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Test {
    /// The MW shed beyond the allowance, with every circuit in service.
    Shortfall,
    /// The same after an outage.
    Outage(Outage),
    /// The operating cost above the condition's floor.
    Cost,
}

/// One stage of a problem whose corridors all add identical circuits.
pub struct Relaxation<'a> {
    normal: Side<'a>,
    emergency: Option<(Side<'a>, Vec<Outages>)>,
    first_condition: usize,
    /// By scenario: the programs for shortfall, outage and cost.
    programs: Vec<[Option<Dispatch>; 3]>,
    floors: Vec<f64>,
}

struct Side<'a> {
    grid: Grid<'a>,
    /// By corridor: one more circuit.
    circuits: Vec<Line>,
}

impl<'a> Relaxation<'a> {
    pub fn new(problem: &Problem, model: &Arc<Model>, stage: usize, deadline: Deadline<'a>) -> Self {
        let (settings, conditions) = (&problem.settings, problem.conditions_in(stage));
        let side = |grid, margin| {
            let circuit = |corridor| Line::of_one_more_circuit(corridor, margin, settings);
            Side { grid, circuits: problem.network.corridors.iter().map(circuit).collect() }
        };
        let emergency = || {
            let outages = conditions.clone().map(|condition| Outages::new(model, condition)).collect();
            (side(Grid::emergency(model, deadline), settings.emergency_limit), outages)
        };
        Self {
            normal: side(Grid::normal(model, deadline), settings.loading_limit),
            emergency: (settings.security == Security::NMinusOne).then(emergency),
            first_condition: conditions.start,
            programs: conditions.clone().map(|_| [None, None, None]).collect(),
            floors: conditions.clone().map(|condition| model.cost_floor(condition)).collect(),
        }
    }

    pub fn choose(&mut self, choices: &[Choice]) {
        self.normal.grid.choose(choices);
        if let Some((side, _)) = &mut self.emergency {
            side.grid.choose(choices);
        }
    }

    pub fn effort(&self) -> Effort {
        self.normal.grid.effort + self.emergency.iter().map(|(side, _)| side.grid.effort).sum()
    }

    /// An outage that the chosen lines alone cannot serve.
    pub fn unserved_outage(&mut self, scenario: usize) -> Option<Outage> {
        let (side, outages) = self.emergency.as_mut()?;
        outages[scenario].first_offender(&mut side.grid).ok()?
    }

    /// Solves with `extra` circuits, by corridor and not necessarily whole, as links. Returns b and writes
    /// a, by corridor, such that the tested quantity is at least b − a·n for any further circuits n.
    /// `None` where there is nothing to learn.
    pub fn bound(&mut self, scenario: usize, test: Test, extra: &[(usize, f64)], slopes: &mut [f64]) -> Option<f64> {
        let model = &self.normal.grid.model;
        let shortfall = Terms { spill: true, ..Terms::SHORTFALL };
        let (slot, terms, zero) = match test {
            Test::Shortfall => (0, shortfall, model.allowance_mw),
            Test::Outage(_) => (1, shortfall, model.allowance_mw),
            Test::Cost => (2, Terms::cost(model), self.floors[scenario]),
        };
        let program = &mut self.programs[scenario][slot];
        if program.as_ref().is_none_or(|dispatch| dispatch.links.count() < extra.len()) {
            let links = (extra.len() + 4).next_multiple_of(4);
            *program = Some(Dispatch::new(model, self.first_condition + scenario, Terms { links, ..terms }));
        }
        let dispatch = program.as_mut()?;
        let mut solve = |grid: &mut Grid, circuits: &[Line]| {
            let most_mw = 10.0 * grid.model.most_throughput_mw + 1.0;
            let loss_cost = |corridor: usize| if terms.priced { circuits[corridor].loss_cost_per_mw } else { 0.0 };
            let rating_mw = |corridor: usize, count: f64| (count * circuits[corridor].reach_mw()).min(most_mw);
            dispatch.place_links(extra.iter().map(|&(corridor, count)| Offer {
                corridor,
                capacity_mw: rating_mw(corridor, count),
                cost_per_mw: loss_cost(corridor),
            }));
            let objective = dispatch.solve(grid, f64::INFINITY).then(|| dispatch.lower_bound(grid))?;
            if objective <= zero && test != Test::Cost {
                return None;
            }

            let prices = dispatch.prices(grid);
            let noise = PRICE_NOISE * largest_magnitude(prices);
            let worth_per_mw = |corridor: usize| {
                let worth = grid.branches[corridor].across(prices).abs() - loss_cost(corridor);
                if worth > noise { worth } else { 0.0 }
            };
            for (corridor, slope) in slopes.iter_mut().enumerate() {
                // An unlimited circuit's rating stays finite here, so that nothing times it is nothing.
                *slope = worth_per_mw(corridor) * circuits[corridor].reach_mw().min(1e30);
            }
            let credit: f64 =
                extra.iter().map(|&(corridor, count)| worth_per_mw(corridor) * rating_mw(corridor, count)).sum();
            Some(objective + credit - zero)
        };
        match test {
            Test::Outage(outage) => {
                let (Side { grid, circuits }, _) = self.emergency.as_mut()?;
                grid.during(outage, |grid| solve(grid, circuits))?
            }
            _ => solve(&mut self.normal.grid, &self.normal.circuits),
        }
    }
}
