//! The linear program that runs one condition on one grid.
//!
//! Its columns are injections. Flows follow from them through the grid's factor, and a line's
//! limit becomes a row only once it is broken.

use std::ops::Range;

use super::fallback;
use super::grid::Grid;
use super::limits::{Limit, Limits};
use super::model::Model;
use crate::operation::simplex::kernels::{dot, padded};
use crate::operation::simplex::{Simplex, Verdict};

/// What a dispatch may do, and what it pays for.
#[derive(Clone, Copy)]
pub struct Terms {
    /// Whether generation and linear loss costs count.
    pub priced: bool,
    pub shedding: Shedding,
    /// Whether must-run injections may be cut back, at a cost of 1 per MW.
    pub spill: bool,
    /// Whether each corridor has a link: extra capacity that is free of the voltage law.
    pub links: bool,
}

#[derive(Clone, Copy)]
pub enum Shedding {
    FreeUpToMw(f64),
    PricedPerMw(f64),
}

impl Terms {
    /// The least MW that must be shed.
    pub const SHORTFALL: Self =
        Self { priced: false, shedding: Shedding::PricedPerMw(1.0), spill: false, links: false };

    /// The cheapest way to run.
    pub fn cost(model: &Model) -> Self {
        let shedding =
            model.shedding_cost_per_mw.map_or(Shedding::FreeUpToMw(model.allowance_mw), Shedding::PricedPerMw);
        Self { priced: true, shedding, ..Self::SHORTFALL }
    }

    /// Any way to run within the allowance.
    pub fn service(model: &Model) -> Self {
        Self { shedding: Shedding::FreeUpToMw(model.allowance_mw), ..Self::SHORTFALL }
    }
}

/// Generators come first, in the network's order.
#[derive(Clone, Default)]
pub struct Columns {
    /// The node that each column feeds.
    pub nodes: Vec<u32>,
    /// The columns after those, two for each of these corridors: a flow forward, then one back.
    /// The chords come first, then the links.
    pub carriers: Vec<usize>,
    pub shed: Range<usize>,
    pub spill: Range<usize>,
    /// The limit on the sum of `shed`.
    pub allowance_mw: f64,
}

impl Columns {
    pub fn forward(&self, carrier: usize) -> usize {
        self.nodes.len() + 2 * carrier
    }
}

/// Where a solve ended.
#[derive(Clone, Default)]
pub struct Point {
    /// By node.
    pub angles_rad: Vec<f64>,
    /// By corridor, without links.
    pub flows_mw: Vec<f64>,
}

#[derive(Clone)]
pub struct Dispatch {
    pub condition: usize,
    pub columns: Columns,
    pub point: Point,
    /// By corridor: a cost per MW of signed flow, beside the lines' own loss costs. Empty for none.
    pub tolls: Vec<f64>,
    pub(super) terms: Terms,
    pub(super) simplex: Simplex,
    /// By column, without tolls and loss costs.
    pub(super) costs: Vec<f64>,
    /// By corridor: the way that its flow is taken to run, for its loss cost. Empty where there is none.
    pub(super) directions: Vec<f64>,
    /// By node: injections that no column changes.
    pub(super) fixed_mw: Vec<f64>,
    pub(super) by_node: Vec<f64>,
    /// Set while the last answer is HiGHS's.
    pub(super) fallback_prices: Option<Vec<f64>>,
    likely_rows: Vec<usize>,
    /// The last solution: a failed solve leaves the columns at useless extremes.
    last_solution: Vec<f64>,
}

impl Dispatch {
    pub fn new(model: &Model, condition: usize, terms: Terms) -> Self {
        let demand = &model.demands[condition];
        let mut singles: Vec<_> = (demand.generators.iter())
            .map(|g| (g.node, g.min_mw, g.max_mw, if terms.priced { g.cost_per_mw } else { 0.0 }))
            .collect();
        let (allowance_mw, price) = match terms.shedding {
            Shedding::FreeUpToMw(mw) => (mw, 0.0),
            Shedding::PricedPerMw(price) => (f64::INFINITY, price),
        };
        let loads = || (0..).zip(demand.load_mw.iter().copied());
        if allowance_mw > 0.0 {
            singles.extend(loads().filter(|load| load.1 > 0.0).map(|(node, mw)| (node, 0.0, mw, price)));
        }
        let shed = demand.generators.len()..singles.len();
        if terms.spill {
            singles.extend(loads().filter(|load| load.1 < 0.0).map(|(node, mw)| (node, mw, 0.0, -1.0)));
            singles.extend(demand.generators.iter().filter(|g| g.min_mw > 0.0).map(|g| (g.node, -g.min_mw, 0.0, -1.0)));
            singles.extend(demand.generators.iter().filter(|g| g.max_mw < 0.0).map(|g| (g.node, 0.0, -g.max_mw, 1.0)));
        }
        let mut carriers = model.chords.clone().unwrap_or_default();
        carriers.extend((0..model.corridors()).filter(|_| terms.links));

        let mut simplex = Simplex::new(singles.len() + 2 * carriers.len());
        // An even loading is a better first guess than any corner of the box.
        let capacity_mw: f64 = demand.generators.iter().map(|generator| generator.max_mw).sum();
        let loading = (demand.load_mw.iter().sum::<f64>() / capacity_mw.max(1e-9)).clamp(0.0, 1.0);
        for (column, &(_, lower, upper, cost)) in singles.iter().enumerate() {
            (simplex.lower[column], simplex.upper[column], simplex.cost[column]) = (lower, upper, cost);
            simplex.x[column] = if column < shed.start { loading * upper } else { 0.0 };
        }
        let by_node = vec![0.0; padded(model.pattern.nodes())];
        let mut dispatch = Self {
            condition,
            columns: Columns {
                nodes: singles.iter().map(|column| column.0).collect(),
                carriers,
                spill: shed.end..singles.len(),
                shed,
                allowance_mw,
            },
            point: Point { angles_rad: by_node.clone(), flows_mw: vec![0.0; model.corridors()] },
            tolls: Vec::new(),
            terms,
            costs: simplex.cost.clone(),
            last_solution: simplex.x.clone(),
            simplex,
            directions: vec![1.0; if terms.priced && model.has_loss_costs { model.corridors() } else { 0 }],
            fixed_mw: by_node.clone(),
            by_node,
            fallback_prices: None,
            likely_rows: Vec::new(),
        };
        dispatch.fix_loads(model);
        dispatch
    }

    pub fn x(&self) -> &[f64] {
        &self.simplex.x
    }

    /// Makes `x`, such as an earlier solution, the next start.
    pub fn start_from(&mut self, x: &[f64]) {
        self.last_solution[..x.len()].copy_from_slice(x);
    }

    pub fn set_link(&mut self, corridor: usize, capacity_mw: f64, cost_per_mw: f64) {
        let forward = self.link(corridor);
        (self.simplex.upper[forward], self.simplex.lower[forward + 1]) = (capacity_mw, -capacity_mw);
        (self.costs[forward], self.costs[forward + 1]) = (cost_per_mw, -cost_per_mw);
    }

    pub fn link_flow_mw(&self, corridor: usize) -> f64 {
        let forward = self.link(corridor);
        self.simplex.x[forward] + self.simplex.x[forward + 1]
    }

    fn link(&self, corridor: usize) -> usize {
        self.columns.forward(self.columns.carriers.len() - self.point.flows_mw.len() + corridor)
    }

    /// The objective at the last solution, tolls aside.
    pub fn objective(&self, grid: &Grid) -> f64 {
        let flows = grid.lines.iter().zip(&self.point.flows_mw).take(self.directions.len());
        dot(&self.costs, &self.simplex.x) + flows.map(|(line, mw)| line.loss_cost_per_mw * mw.abs()).sum::<f64>()
    }

    /// Whether there is a solution. It may say no early if the objective, tolls included, must pass `cutoff`.
    pub fn solve(&mut self, grid: &mut Grid, cutoff: f64) -> bool {
        self.fallback_prices = None;
        grid.lps += 1;
        self.bound_chords(grid);
        if grid.refresh() && !grid.model.trusts_only_highs {
            for warm in [true, false] {
                match self.run_simplex(grid, cutoff, warm) {
                    Verdict::Optimal => {
                        self.last_solution.copy_from_slice(&self.simplex.x);
                        return true;
                    }
                    Verdict::Infeasible | Verdict::CutOff => return false,
                    Verdict::Doubtful => {}
                }
            }
        }
        self.simplex.restart();
        fallback::solve(self, grid)
    }

    fn run_simplex(&mut self, grid: &Grid, cutoff: f64, warm: bool) -> Verdict {
        if grid.model.has_shifts {
            self.fix_loads(&grid.model);
            for branch in &grid.branches {
                branch.inject(branch.shift_mw, &mut self.fixed_mw);
            }
        }
        let constant = self.price_columns(grid);
        // A limit whose dual is zero steers nothing, and is cheaper to find again than to carry.
        let steers =
            |&(key, dual): &(usize, f64)| warm && (dual != 0.0 || matches!(Limit::from(key), Limit::Balance(_)));
        self.likely_rows.clear();
        self.likely_rows.extend(self.simplex.active().filter(steers).map(|(key, _)| key));
        self.simplex.restart();
        self.simplex.x.copy_from_slice(&self.last_solution);
        let mut limits = Limits {
            grid,
            columns: &self.columns,
            fixed_mw: &self.fixed_mw,
            directions: &mut self.directions,
            point: &mut self.point,
            by_node: &mut self.by_node,
        };
        for &key in &self.likely_rows {
            self.simplex.offer(|coefficients| limits.write(key.into(), coefficients));
        }
        let verdict = self.simplex.solve(&mut limits, cutoff - constant);
        self.read_chord_flows(grid);
        verdict
    }

    pub(super) fn read_chord_flows(&mut self, grid: &Grid) {
        for (carrier, &chord) in grid.model.chords.iter().flatten().enumerate() {
            let forward = self.columns.forward(carrier);
            self.point.flows_mw[chord] = self.simplex.x[forward] + self.simplex.x[forward + 1];
        }
    }

    fn fix_loads(&mut self, model: &Model) {
        for (fixed, load) in self.fixed_mw.iter_mut().zip(&model.demands[self.condition].load_mw) {
            *fixed = -load;
        }
    }

    fn bound_chords(&mut self, grid: &Grid) {
        let most_mw = grid.model.demands[self.condition].throughput_mw + grid.model.forced_flows_mw;
        for (carrier, &chord) in grid.model.chords.iter().flatten().enumerate() {
            let (line, forward) = (&grid.lines[chord], self.columns.forward(carrier));
            let (min_mw, max_mw) = (line.min_mw.max(-most_mw), line.max_mw.min(most_mw));
            (self.simplex.lower[forward], self.simplex.upper[forward]) = (min_mw.max(0.0), max_mw.max(0.0));
            (self.simplex.lower[forward + 1], self.simplex.upper[forward + 1]) = (min_mw.min(0.0), max_mw.min(0.0));
        }
    }

    /// What one more MW of signed flow costs on a corridor, if it runs in `direction`.
    pub(super) fn flow_cost(&self, grid: &Grid, corridor: usize, direction: f64) -> f64 {
        let loss_cost = if self.terms.priced { grid.lines[corridor].loss_cost_per_mw } else { 0.0 };
        self.tolls.get(corridor).unwrap_or(&0.0) + direction * loss_cost
    }

    /// Adds to `by_node` the injections whose angles are the cost, in flows, of a MW put in at each node.
    /// Returns the part of that cost which the phase shifts fix.
    fn inject_flow_costs(&mut self, grid: &Grid, sign: f64) -> f64 {
        let mut constant = 0.0;
        for (corridor, branch) in grid.branches.iter().enumerate() {
            let cost = self.flow_cost(grid, corridor, *self.directions.get(corridor).unwrap_or(&0.0));
            branch.inject(sign * cost * branch.susceptance, &mut self.by_node);
            constant -= cost * branch.shift_mw;
        }
        constant
    }

    fn has_flow_costs(&self) -> bool {
        !self.tolls.is_empty() || !self.directions.is_empty()
    }

    /// Folds the costs of flows into the columns', and returns the constant that is left.
    fn price_columns(&mut self, grid: &Grid) -> f64 {
        if !self.has_flow_costs() {
            self.simplex.cost.copy_from_slice(&self.costs);
            return 0.0;
        }
        self.by_node.fill(0.0);
        let constant = self.inject_flow_costs(grid, 1.0);
        grid.solve(&mut self.by_node);
        self.columns.gather(grid, &self.by_node, &mut self.simplex.cost);
        for (cost, own) in self.simplex.cost.iter_mut().zip(&self.costs) {
            *cost += own;
        }
        for (carrier, &chord) in grid.model.chords.iter().flatten().enumerate() {
            let forward = self.columns.forward(carrier);
            self.simplex.cost[forward] += self.flow_cost(grid, chord, 1.0);
            self.simplex.cost[forward + 1] += self.flow_cost(grid, chord, -1.0);
        }
        constant + dot(&self.by_node, &self.fixed_mw)
    }

    /// By node: what one more MW of load would add to the objective at the last solution.
    pub fn prices(&mut self, grid: &Grid) -> &[f64] {
        if let Some(prices) = &self.fallback_prices {
            self.by_node[..prices.len()].copy_from_slice(prices);
            return &self.by_node;
        }
        self.by_node.fill(0.0);
        if self.has_flow_costs() {
            self.inject_flow_costs(grid, -1.0);
        }
        for (key, dual) in self.simplex.active() {
            if let Limit::Flow { corridor, side, .. } = key.into() {
                let branch = &grid.branches[corridor];
                branch.inject(dual * side * branch.susceptance, &mut self.by_node);
            }
        }
        grid.solve(&mut self.by_node);
        for (key, dual) in self.simplex.active() {
            if let Limit::Balance((node, side)) = key.into() {
                let root = grid.islands.root_of[node];
                for (price, &island) in self.by_node.iter_mut().zip(&grid.islands.root_of) {
                    *price += if island == root { side * dual } else { 0.0 };
                }
            }
        }
        &self.by_node
    }
}
