//! The operating side of the exact model: one copy of the network per condition, and per outage that binds.
//!
//! Each option of a corridor has a flow of its own, which is zero unless it is chosen. The voltage
//! law is then one equation per corridor, and needs a big-M only where the corridor can be empty.

use std::collections::HashMap;

use good_lp::{Expression, Variable};

use super::choices::Choices;
use super::program::Program;
use super::spans::{flow_bound_mw, open_spans_rad};
use crate::operation::Problem;
use crate::operation::dc::{Line, Model, OptionLines, Outage};

/// Angles are held in milliradians, which keeps the voltage law's coefficients near 1.
const ANGLE_UNITS_PER_RAD: f64 = 1000.0;
/// The first tangents under each I²R curve, as shares of the line's limit.
const TANGENTS: [f64; 3] = [0.15, 0.45, 0.8];

/// By (condition, corridor, option): further flows at which to touch the I²R curve.
pub type Tangents = HashMap<(usize, usize, usize), Vec<f64>>;

pub struct NetworkCopy<'a> {
    pub problem: &'a Problem<'a>,
    pub model: &'a Model,
    pub choices: &'a Choices,
    pub condition: usize,
    pub outage: Option<Outage>,
}

impl NetworkCopy<'_> {
    /// Returns the flow on each corridor's options; `None` for an empty one.
    pub fn add(&self, program: &mut Program, tangents: &Tangents) -> Vec<Vec<Option<Variable>>> {
        let lines = self.lines();
        let flows: Vec<Vec<_>> = (lines.iter().enumerate())
            .map(|(corridor, options)| {
                let flow = |(option, line): (usize, &Line)| {
                    (!line.is_open()).then(|| self.add_flow(program, (corridor, option), line, tangents))
                };
                options.iter().enumerate().map(flow).collect()
            })
            .collect();
        self.add_current_law(program, &flows);
        if self.model.chords.is_none() {
            self.add_voltage_law(program, &lines, &flows);
        }
        flows
    }

    fn stage(&self) -> usize {
        self.problem.conditions[self.condition].stage
    }

    /// Outages add no cost.
    fn weight(&self) -> f64 {
        if self.outage.is_some() { 0.0 } else { self.problem.conditions[self.condition].weight }
    }

    /// By corridor and option, with finite limits.
    fn lines(&self) -> Vec<Vec<Line>> {
        let (most_mw, _) = flow_bound_mw(self.model, self.condition);
        let line = |corridor: usize, lines: &OptionLines| {
            let line = match self.outage {
                None => &lines.normal,
                Some(outage) if outage.corridor == corridor => {
                    lines.without_circuit(outage.new_circuit).unwrap_or(&lines.emergency)
                }
                Some(_) => &lines.emergency,
            };
            Line { min_mw: line.min_mw.max(-most_mw), max_mw: line.max_mw.min(most_mw), ..*line }
        };
        let corridors = self.model.lines.iter().enumerate();
        corridors.map(|(corridor, options)| options.iter().map(|lines| line(corridor, lines)).collect()).collect()
    }

    fn add_flow(
        &self,
        program: &mut Program,
        (corridor, option): (usize, usize),
        line: &Line,
        tangents: &Tangents,
    ) -> Variable {
        let chosen = self.choices.is(self.stage(), corridor, option);
        let flow = program.between(line.min_mw.min(0.0), line.max_mw.max(0.0));
        program.require((line.max_mw * chosen.clone()).geq(flow));
        program.require((line.min_mw * chosen.clone()).leq(flow));

        if line.least_mw > 0.0 {
            let forward = program.binary();
            let back = chosen.clone() - forward;
            program.require(back.clone().geq(0));
            program.require((line.least_mw * forward + line.min_mw * back.clone()).leq(flow));
            program.require((line.max_mw * forward - line.least_mw * back).geq(flow));
        }
        if self.weight() * line.loss_cost_per_mw > 0.0 {
            let size = program.non_negative();
            program.require_within(flow.into(), size.into());
            program.pay(self.weight() * line.loss_cost_per_mw, size);
        }
        let loss_price = self.weight() * self.model.demands[self.condition].loss_price_per_mw;
        if loss_price * line.loss_mw_per_mw2 > 0.0 {
            // f² / limit lies above each tangent, so the model never overstates losses.
            let (square, limit_mw) = (program.non_negative(), line.reach_mw().max(1.0));
            let first = TANGENTS.iter().flat_map(|share| [share * line.min_mw, share * line.max_mw]);
            for mw in first.chain(tangents.get(&(self.condition, corridor, option)).into_iter().flatten().copied()) {
                program.require((mw / limit_mw * (2.0 * flow - mw * chosen.clone())).leq(square));
            }
            program.pay(loss_price * line.loss_mw_per_mw2 * limit_mw, square);
        }
        flow
    }

    fn add_current_law(&self, program: &mut Program, flows: &[Vec<Option<Variable>>]) {
        let (model, demand) = (self.model, &self.model.demands[self.condition]);
        let mut supply = vec![Expression::default(); demand.load_mw.len()];
        for generator in &demand.generators {
            let output = program.between(generator.min_mw, generator.max_mw);
            program.pay(self.weight() * generator.cost_per_mw, output);
            supply[generator.node as usize] += output;
        }
        for (&(from, to), options) in model.pattern.ends.iter().zip(flows) {
            for &flow in options.iter().flatten() {
                supply[from as usize] -= flow;
                supply[to as usize] += flow;
            }
        }

        let allowance_mw = self.allowance_mw();
        let mut total_shed = Expression::default();
        for (mut supply, &load_mw) in supply.into_iter().zip(&demand.load_mw) {
            if load_mw > 0.0 && allowance_mw != Some(Expression::default()) {
                let shed = program.between(0.0, load_mw);
                total_shed += shed;
                supply += shed;
            }
            program.require(supply.eq(load_mw));
        }
        match allowance_mw {
            Some(allowance_mw) => program.require(total_shed.leq(allowance_mw)),
            None => program.pay(self.weight() * model.shedding_cost_per_mw.unwrap_or(0.0), total_shed),
        }
    }

    /// `None` where any amount may be shed, at a price.
    fn allowance_mw(&self) -> Option<Expression> {
        let (model, settings) = (self.model, &self.problem.settings);
        let mut allowance_mw = Expression::from(model.allowance_mw);
        let Some(outage) = self.outage else {
            return model.shedding_cost_per_mw.is_none().then_some(allowance_mw);
        };
        // A circuit that is not built cannot be lost. This copy is then the intact network, and must ask no more than that does.
        if model.shedding_cost_per_mw.is_some() || settings.emergency_limit < settings.loading_limit {
            let options = &model.lines[outage.corridor];
            let absent =
                (0..options.len()).filter(|&option| options[option].without_circuit(outage.new_circuit).is_none());
            allowance_mw += model.demands[self.condition].throughput_mw
                * self.choices.is_any(self.stage(), outage.corridor, absent);
        }
        Some(allowance_mw)
    }

    /// θ_from − θ_to = Σ (flow + shift × chosen) / susceptance, give or take M while the corridor is empty.
    fn add_voltage_law(&self, program: &mut Program, lines: &[Vec<Line>], flows: &[Vec<Option<Variable>>]) {
        let pattern = &self.model.pattern;
        let reach = |node| if node + 1 == pattern.nodes() { 0.0 } else { f64::INFINITY };
        let angles: Vec<_> = (0..pattern.nodes()).map(|node| program.between(-reach(node), reach(node))).collect();
        let spans_rad = open_spans_rad(self.model, lines);
        for (corridor, (options, &(from, to))) in lines.iter().zip(&pattern.ends).enumerate() {
            let mut mismatch = angles[from as usize] - angles[to as usize];
            let mut empty = Vec::new();
            for (option, (line, flow)) in options.iter().zip(&flows[corridor]).enumerate() {
                let Some(flow) = *flow else {
                    empty.push(option);
                    continue;
                };
                let driving_mw = flow + line.shift_mw * self.choices.is(self.stage(), corridor, option);
                mismatch.add_mul(-ANGLE_UNITS_PER_RAD / line.susceptance_mw_per_rad, driving_mw);
            }
            if empty.is_empty() {
                program.require(mismatch.eq(0));
            } else if empty.len() < options.len() {
                let is_empty = self.choices.is_any(self.stage(), corridor, empty.into_iter());
                program.require_within(mismatch, ANGLE_UNITS_PER_RAD * spans_rad[corridor] * is_empty);
            }
        }
    }
}
