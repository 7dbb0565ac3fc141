//! A dispatch written out in full, angles and all, for HiGHS to solve where the fast path is in doubt.

use highs::{Col, HighsModelStatus, RowProblem, Sense};

use super::dispatch::Dispatch;
use super::grid::Grid;

/// Leaves the solution, if there is one, in `dispatch`.
pub fn solve(dispatch: &mut Dispatch, grid: &Grid) -> bool {
    let model = &grid.model;
    let (columns, simplex) = (&dispatch.columns, &dispatch.simplex);
    let mut program = RowProblem::default();
    let mut balances: Vec<Vec<(Col, f64)>> = vec![Vec::new(); model.pattern.nodes()];
    let carry = |balances: &mut [Vec<(Col, f64)>], corridor: usize, flow: Col| {
        let (from, to) = model.pattern.ends[corridor];
        balances[from as usize].push((flow, -1.0));
        balances[to as usize].push((flow, 1.0));
    };

    let chords = model.chords.as_ref().map_or(0, Vec::len);
    let mut x = Vec::new();
    for column in 0..columns.forward(columns.carriers.len()) {
        let carrier = column.checked_sub(columns.nodes.len()).map(|index| (index / 2, index % 2));
        let mut cost = dispatch.costs[column];
        if let Some((carrier, back)) = carrier.filter(|&(carrier, _)| carrier < chords) {
            cost += dispatch.flow_cost(grid, columns.carriers[carrier], [1.0, -1.0][back]);
        }
        x.push(program.add_column(cost, simplex.lower[column]..=simplex.upper[column]));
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
            .map(|(direction, bounds)| program.add_column(dispatch.flow_cost(grid, corridor, direction), bounds));
        parts.iter().for_each(|&part| carry(&mut balances, corridor, part));
        let (from, to) = (angles[branch.from as usize], angles[branch.to as usize]);
        let terms = [(from, branch.susceptance), (to, -branch.susceptance), (parts[0], -1.0), (parts[1], -1.0)];
        ohms_laws.push((branch.shift_mw, terms));
    }
    for (terms, &load_mw) in balances.iter().zip(&model.demands[dispatch.condition].load_mw) {
        program.add_row(load_mw..=load_mw, terms);
    }
    for (shift_mw, terms) in ohms_laws {
        program.add_row(shift_mw..=shift_mw, terms);
    }
    program.add_row(..=columns.allowance_mw, x[columns.shed.clone()].iter().map(|&shed| (shed, 1.0)));

    let solve = |mut highs: highs::Model| {
        highs.set_option("threads", 1);
        highs.set_option("time_limit", grid.deadline.seconds_left() + 1e-3);
        highs.try_solve()
    };
    let Ok(solved) = program.try_optimise(Sense::Minimise).and_then(solve) else {
        return false;
    };
    if solved.status() != HighsModelStatus::Optimal {
        return false;
    }
    let solution = solved.get_solution();
    let (values, angles_rad) = solution.columns().split_at(x.len());
    dispatch.simplex.x[..x.len()].copy_from_slice(values);
    dispatch.point.angles_rad[..angles.len()].copy_from_slice(&angles_rad[..angles.len()]);
    for (flow_mw, branch) in dispatch.point.flows_mw.iter_mut().zip(&grid.branches) {
        *flow_mw = branch.flow_mw(angles_rad);
    }
    dispatch.read_chord_flows(grid);
    dispatch.fallback_prices = Some(solution.dual_rows()[..angles.len()].to_vec());
    true
}
