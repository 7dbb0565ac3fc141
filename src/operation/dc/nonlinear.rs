//! What a linear program cannot say: I²R losses, and flows that must stay away from zero.

use std::sync::atomic::Ordering;

use super::columns::Point;
use super::dispatch::Dispatch;
use super::grid::Grid;
use super::line::Line;
use crate::operation::simplex::TOLERANCE;

/// The search for the least losses ends when this share of them is all that could still be saved.
const LOSS_PRECISION: f64 = 1e-9;
const MOST_CORNERS: usize = 500;
/// Trying both directions of each idle line doubles the work; past this many, HiGHS chooses them.
const MOST_BRANCHED: usize = 6;
/// HiGHS cannot weigh I²R losses, so with them it chooses only after this many lines have been tried both ways.
const MOST_SPLITS: u32 = 250;

/// The least objective, with `loss_price_per_mw` on I²R losses and every minimum flow met.
/// The solution is left in `dispatch`. `None` where there is none; possibly so above `cutoff`.
pub fn solve(dispatch: &mut Dispatch, grid: &mut Grid, loss_price_per_mw: f64, cutoff: f64) -> Option<f64> {
    branch(dispatch, grid, loss_price_per_mw, cutoff, &mut 0)
}

fn branch(
    dispatch: &mut Dispatch,
    grid: &mut Grid,
    loss_price_per_mw: f64,
    cutoff: f64,
    splits: &mut u32,
) -> Option<f64> {
    let objective = if loss_price_per_mw > 0.0 {
        minimise_with_losses(dispatch, grid, loss_price_per_mw, cutoff)?
    } else {
        dispatch.solve(grid, cutoff).then(|| dispatch.objective(grid))?
    };
    if grid.model.forced_flows_mw == 0.0 {
        return Some(objective);
    }
    let too_idle = |(line, mw): (&Line, &f64)| mw.abs() < line.least_mw - 10.0 * TOLERANCE;
    let idle = grid.lines.iter().zip(&dispatch.point.flows_mw).filter(|&pair| too_idle(pair)).count();
    if (idle > MOST_BRANCHED && loss_price_per_mw == 0.0) || (idle > 0 && *splits >= MOST_SPLITS) {
        return solve_with_directions_from_highs(dispatch, grid, loss_price_per_mw, cutoff);
    }
    let Some(corridor) = grid.lines.iter().zip(&dispatch.point.flows_mw).position(too_idle) else {
        return Some(objective);
    };

    *splits += 1;
    let whole = grid.lines[corridor];
    let mut best: Option<(f64, Dispatch)> = None;
    for half in [true, false].map(|forward| one_way(whole, forward)) {
        if half.min_mw > half.max_mw || grid.deadline.has_passed() {
            continue;
        }
        grid.set(corridor, half);
        let to_beat = best.as_ref().map_or(f64::INFINITY, |best| best.0);
        let cost = branch(dispatch, grid, loss_price_per_mw, cutoff.min(to_beat), splits);
        if let Some(cost) = cost.filter(|&cost| cost < to_beat) {
            best = Some((cost, dispatch.clone()));
        }
    }
    grid.set(corridor, whole);
    let objective;
    (objective, *dispatch) = best?;
    Some(objective)
}

fn one_way(line: Line, forward: bool) -> Line {
    match forward {
        true => Line { min_mw: line.min_mw.max(line.least_mw), least_mw: 0.0, ..line },
        false => Line { max_mw: line.max_mw.min(-line.least_mw), least_mw: 0.0, ..line },
    }
}

fn solve_with_directions_from_highs(
    dispatch: &mut Dispatch,
    grid: &mut Grid,
    loss_price_per_mw: f64,
    cutoff: f64,
) -> Option<f64> {
    let directions = dispatch.written_out(grid).best_directions()?;
    if loss_price_per_mw > 0.0 {
        // These directions can be run, but others may lose less, so no proof may rest on the cost.
        grid.model.has_failed_unseen.store(true, Ordering::Relaxed);
    }
    let wholes: Vec<_> = directions.iter().map(|&(corridor, _)| (corridor, grid.lines[corridor])).collect();
    for (corridor, forward) in directions {
        grid.set(corridor, one_way(grid.lines[corridor], forward));
    }
    let objective = solve(dispatch, grid, loss_price_per_mw, cutoff);
    wholes.into_iter().for_each(|(corridor, whole)| grid.set(corridor, whole));
    objective
}

/// Σ R I², in MW.
pub fn losses_mw(grid: &Grid, flows_mw: &[f64]) -> f64 {
    cross_losses_mw(grid, flows_mw, flows_mw)
}

fn cross_losses_mw(grid: &Grid, left_mw: &[f64], right_mw: &[f64]) -> f64 {
    grid.lines.iter().zip(left_mw).zip(right_mw).map(|((line, left), right)| line.loss_mw_per_mw2 * left * right).sum()
}

/// Simplicial decomposition: the optimum is a blend of a few corners of the linear program. Each round
/// prices the flows at their marginal losses, asks for the corner that suits those, and blends again.
fn minimise_with_losses(dispatch: &mut Dispatch, grid: &mut Grid, price_per_mw: f64, cutoff: f64) -> Option<f64> {
    dispatch.tolls.resize(grid.lines.len(), 0.0);
    let mut blend = Blend::default();
    let mut flows_mw = dispatch.point.flows_mw.clone();
    for _ in 0..MOST_CORNERS {
        for ((toll, line), mw) in dispatch.tolls.iter_mut().zip(&grid.lines).zip(&flows_mw) {
            *toll = 2.0 * price_per_mw * line.loss_mw_per_mw2 * mw;
        }
        // q f² ≥ 2 q f₀ f − q f₀², so the linear program less these losses bounds the true optimum.
        let losses = price_per_mw * losses_mw(grid, &flows_mw);
        if !dispatch.solve(grid, cutoff + losses) {
            return None;
        }
        let linear_cost = dispatch.objective(grid);
        let bound =
            linear_cost + 2.0 * price_per_mw * cross_losses_mw(grid, &flows_mw, &dispatch.point.flows_mw) - losses;
        let precision = LOSS_PRECISION * losses + 1e-14 * linear_cost.abs();
        if !blend.corners.is_empty() && blend.linear_cost() + losses - bound <= precision {
            break;
        }
        blend.add(dispatch, linear_cost, |other| price_per_mw * cross_losses_mw(grid, other, &dispatch.point.flows_mw));
        if !blend.improve(0.1 * precision) {
            break;
        }
        blend.mix(&mut flows_mw, |corner| &corner.point.flows_mw);
    }
    blend.mix(&mut dispatch.simplex.x, |corner| &corner.x);
    blend.mix(&mut dispatch.point.angles_rad, |corner| &corner.point.angles_rad);
    blend.mix(&mut dispatch.point.flows_mw, |corner| &corner.point.flows_mw);
    Some(dispatch.objective(grid) + price_per_mw * losses_mw(grid, &dispatch.point.flows_mw))
}

/// Shares w that sum to 1, at a cost of Σ wᵢ cᵢ + Σ wᵢ wⱼ Gᵢⱼ.
#[derive(Default)]
struct Blend {
    corners: Vec<Corner>,
}

struct Corner {
    share: f64,
    linear_cost: f64,
    /// Its row of G.
    cross_losses: Vec<f64>,
    x: Vec<f64>,
    point: Point,
}

impl Blend {
    fn add(&mut self, dispatch: &Dispatch, linear_cost: f64, cross_loss: impl Fn(&[f64]) -> f64) {
        let mut cross_losses: Vec<_> = self.corners.iter().map(|corner| cross_loss(&corner.point.flows_mw)).collect();
        for (corner, &loss) in self.corners.iter_mut().zip(&cross_losses) {
            corner.cross_losses.push(loss);
        }
        cross_losses.push(cross_loss(&dispatch.point.flows_mw));
        let share = if self.corners.is_empty() { 1.0 } else { 0.0 };
        self.corners.push(Corner {
            share,
            linear_cost,
            cross_losses,
            x: dispatch.x().to_vec(),
            point: dispatch.point.clone(),
        });
    }

    fn linear_cost(&self) -> f64 {
        self.corners.iter().map(|corner| corner.share * corner.linear_cost).sum()
    }

    fn mix(&self, target: &mut [f64], part: impl Fn(&Corner) -> &Vec<f64>) {
        target.fill(0.0);
        for corner in self.corners.iter().filter(|corner| corner.share > 0.0) {
            target.iter_mut().zip(part(corner)).for_each(|(sum, value)| *sum += corner.share * value);
        }
    }

    /// Moves share between pairs of corners until their marginal costs agree. False if nothing could move.
    fn improve(&mut self, precision: f64) -> bool {
        let corners = &mut self.corners;
        let marginal = |own: &Corner| {
            own.linear_cost + 2.0 * corners.iter().zip(&own.cross_losses).map(|(other, g)| other.share * g).sum::<f64>()
        };
        let mut marginals: Vec<_> = corners.iter().map(marginal).collect();
        for step in 0..200 * corners.len() {
            let to = (0..corners.len()).min_by(|&a, &b| marginals[a].total_cmp(&marginals[b])).unwrap_or(0);
            // The best move towards `to` from each other corner: (its saving, that corner, the share moved).
            let moves = corners.iter().enumerate().filter_map(|(from, corner)| {
                let slope = marginals[from] - marginals[to];
                let curvature =
                    corner.cross_losses[from] - 2.0 * corner.cross_losses[to] + corners[to].cross_losses[to];
                let share = (0.5 * slope / curvature.max(f64::MIN_POSITIVE)).min(corner.share);
                (corner.share > 0.0 && slope > precision).then_some((share * (slope - share * curvature), from, share))
            });
            let Some((_, from, share)) = moves.max_by(|a, b| a.0.total_cmp(&b.0)) else {
                return step > 0 || corners.len() == 1;
            };
            corners[from].share -= share;
            corners[to].share += share;
            for (marginal, corner) in marginals.iter_mut().zip(corners.iter()) {
                *marginal += 2.0 * share * (corner.cross_losses[to] - corner.cross_losses[from]);
            }
        }
        true
    }
}
