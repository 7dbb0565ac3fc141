//! A dispatch written out in full, angles and all, for HiGHS to solve where the fast path is in doubt.

use std::ops::RangeInclusive;
use std::sync::atomic::Ordering;

use highs::{Col, HighsModelStatus, RowProblem, Sense};

use super::columns::Columns;
use super::grid::Grid;

/// The dispatch's own columns come first, then the angles; its balances are the first rows.
pub struct Program<'a> {
    grid: &'a Grid<'a>,
    program: RowProblem,
    own_columns: usize,
    /// By corridor: its forward flow, and its backward flow, which is negative.
    flows: Vec<Vec<Col>>,
}

pub struct Answer {
    pub x: Vec<f64>,
    /// By node.
    pub angles_rad: Vec<f64>,
    pub prices: Vec<f64>,
}

impl<'a> Program<'a> {
    /// `terms` holds each column's cost and bounds. `flow_cost` takes a corridor and a direction.
    pub fn new(
        grid: &'a Grid<'a>,
        condition: usize,
        columns: &Columns,
        terms: impl Iterator<Item = (f64, RangeInclusive<f64>)>,
        flow_cost: impl Fn(usize, f64) -> f64,
    ) -> Self {
        let model = &grid.model;
        let mut program = RowProblem::default();
        let mut balances: Vec<Vec<(Col, f64)>> = vec![Vec::new(); model.pattern.nodes()];
        let mut flows = vec![Vec::new(); model.corridors()];
        let mut carry = |balances: &mut [Vec<(Col, f64)>], corridor: usize, flow: Col| {
            flows[corridor].push(flow);
            let (from, to) = model.pattern.ends[corridor];
            balances[from as usize].push((flow, -1.0));
            balances[to as usize].push((flow, 1.0));
        };

        let chords = model.chords.as_ref().map_or(0, Vec::len);
        let mut x = Vec::new();
        for (column, (mut cost, bounds)) in terms.take(columns.forward(columns.carriers.len())).enumerate() {
            let carrier = column.checked_sub(columns.nodes.len()).map(|index| (index / 2, index % 2));
            if let Some((carrier, back)) = carrier.filter(|&(carrier, _)| carrier < chords) {
                cost += flow_cost(columns.carriers[carrier], [1.0, -1.0][back]);
            }
            x.push(program.add_column(cost, bounds));
            match carrier {
                Some((carrier, _)) => carry(&mut balances, columns.carriers[carrier], x[column]),
                None => balances[columns.nodes[column] as usize].push((x[column], 1.0)),
            }
        }
        let angles: Vec<_> = (0..balances.len()).map(|_| program.add_column::<f64, _>(0.0, ..)).collect();
        let mut ohms_laws = Vec::new();
        for (corridor, branch) in grid.branches.iter().enumerate().filter(|(_, branch)| branch.susceptance != 0.0) {
            let forward = branch.min_mw.max(0.0)..=branch.max_mw.max(0.0);
            let back = branch.min_mw.min(0.0)..=branch.max_mw.min(0.0);
            let parts = [(1.0, forward), (-1.0, back)]
                .map(|(direction, bounds)| program.add_column(flow_cost(corridor, direction), bounds));
            parts.iter().for_each(|&part| carry(&mut balances, corridor, part));
            let (from, to) = (angles[branch.from as usize], angles[branch.to as usize]);
            let terms = [(from, branch.susceptance), (to, -branch.susceptance), (parts[0], -1.0), (parts[1], -1.0)];
            ohms_laws.push((branch.shift_mw, terms));
        }
        for (terms, &load_mw) in balances.iter().zip(&model.demands[condition].load_mw) {
            program.add_row(load_mw..=load_mw, terms);
        }
        for (shift_mw, terms) in ohms_laws {
            program.add_row(shift_mw..=shift_mw, terms);
        }
        program.add_row(..=columns.allowance_mw, x[columns.shed.clone()].iter().map(|&shed| (shed, 1.0)));

        Self { grid, program, own_columns: x.len(), flows }
    }

    pub fn solve(self) -> Option<Answer> {
        let (solution, nodes) = (optimum(self.program, self.grid)?, self.grid.model.pattern.nodes());
        let (x, rest) = solution.columns().split_at(self.own_columns);
        Some(Answer {
            x: x.to_vec(),
            angles_rad: rest[..nodes].to_vec(),
            prices: solution.dual_rows()[..nodes].to_vec(),
        })
    }

    /// For each corridor with a minimum flow: whether it runs forward in the best dispatch that meets them all.
    pub fn best_directions(self) -> Option<Vec<(usize, bool)>> {
        let Self { grid, mut program, flows, .. } = self;
        let most_mw = 100.0 * (grid.model.most_throughput_mw + grid.model.forced_flows_mw);
        let mut switches = Vec::new();
        for (corridor, line) in grid.lines.iter().enumerate().filter(|(_, line)| line.least_mw > 0.0) {
            let (runs_forward, span_mw) =
                (program.add_integer_column(0.0, 0..=1), line.least_mw + line.reach_mw().min(most_mw));
            let terms = flows[corridor].iter().map(|&part| (part, 1.0)).chain([(runs_forward, -span_mw)]);
            program.add_row(line.least_mw - span_mw..=-line.least_mw, terms);
            switches.push((corridor, runs_forward));
        }
        let solution = optimum(program, grid)?;
        Some(switches.into_iter().map(|(corridor, switch)| (corridor, solution[switch] > 0.5)).collect())
    }
}

fn optimum(program: RowProblem, grid: &Grid) -> Option<highs::Solution> {
    let solve = |mut highs: highs::Model| {
        // `threads` is left alone: HiGHS refuses a count other than that of an earlier solve on this thread.
        highs.set_option("mip_rel_gap", 1e-9);
        highs.set_option("time_limit", grid.deadline.seconds_left() + 1e-3);
        highs.try_solve()
    };
    let solved = program.try_optimise(Sense::Minimise).and_then(solve).ok();
    match solved.as_ref().map(highs::SolvedModel::status) {
        Some(HighsModelStatus::Optimal) => return solved.map(|solved| solved.get_solution()),
        Some(
            HighsModelStatus::Infeasible | HighsModelStatus::UnboundedOrInfeasible | HighsModelStatus::ReachedTimeLimit,
        ) => {}
        _ => grid.model.has_failed_unseen.store(true, Ordering::Relaxed),
    }
    None
}
