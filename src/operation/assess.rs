//! The fresh, checked evaluation that every reported figure comes from.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::dc::{Model, OutageStudy, Unsound, operating_state};
use super::substations::{Paid, Substations};
use super::{Assessment, Costs, Deadline, OutageState, Problem};
use crate::study::{Plan, Security};

/// Outages are studied for information while conditions × corridors × buses stays below this.
const CHEAP_OUTAGE_STUDY: usize = 1_000_000;

/// The study of outages is cut short at `deadline` only if the plan has already failed.
pub fn assess(problem: &Problem, plan: &Plan, deadline: Deadline) -> Result<Assessment, Unsound> {
    assess_on(problem, Model::new(problem), plan, deadline)
        .or_else(|_| assess_on(problem, Model { trusts_only_highs: true, ..Model::new(problem) }, plan, deadline))
}

fn assess_on(problem: &Problem, model: Model, plan: &Plan, deadline: Deadline) -> Result<Assessment, Unsound> {
    let (network, model) = (problem.network, Arc::new(model));
    let missing_lines = plan.missing_new_lines(network);
    let mut assessment = Assessment {
        costs: Costs { investment: problem.investment(plan), ..Costs::default() },
        shortfall_mw: 0.0,
        underconnected_buses: (0..network.buses.len()).filter(|&bus| missing_lines[bus] > 0).collect(),
        states: Vec::new(),
        outages: None,
        outages_skipped: 0,
    };
    let mut substations = Substations::of(network);
    let mut paid = vec![Paid::default(); problem.horizon.scenarios.len()];
    for (index, condition) in problem.conditions.iter().enumerate() {
        let choices = plan.stage(condition.stage);
        let (mut state, shortfall_mw) = operating_state(problem, &model, index, choices)?;
        if let Some(substations) = &mut substations {
            let flows_mw: Vec<_> = state.flows.iter().map(|flow| flow.map_or(0.0, |flow| flow.mw)).collect();
            let new_flow_mw = |corridor| model.new_flow_mw(choices, &flows_mw, corridor);
            state.substations = substations.list(choices, new_flow_mw, &mut paid[condition.scenario]);
            state.costs.substations = state.substations.iter().fold(0.0, |sum, site| sum + site.cost);
        }
        assessment.costs.add(condition.weight, &state.costs);
        assessment.shortfall_mw = assessment.shortfall_mw.max(shortfall_mw);
        assessment.states.push(state);
    }

    let required = problem.settings.security == Security::NMinusOne;
    let cheap = problem.conditions.len() * network.corridors.len() * network.buses.len() <= CHEAP_OUTAGE_STUDY;
    if required || (cheap && assessment.shortfall_mw == 0.0) {
        study_outages(problem, &model, plan, deadline, &mut assessment)?;
    }
    Ok(assessment)
}

fn study_outages(
    problem: &Problem,
    model: &Arc<Model>,
    plan: &Plan,
    deadline: Deadline,
    assessment: &mut Assessment,
) -> Result<(), Unsound> {
    let severity = |state: &OutageState| {
        let loading = state.worst_before_redispatch.or(state.worst).map_or(0.0, |worst| worst.1);
        (!state.served, state.shed_mw, loading)
    };
    let mut worst_states = BTreeMap::new();
    for (condition, intact) in assessment.states.iter().enumerate() {
        let mut study = OutageStudy::new(problem, model, condition, plan.stage(intact.stage), intact);
        for outage in study.outages() {
            if assessment.shortfall_mw > 0.0 && deadline.has_passed() {
                assessment.outages_skipped += 1;
                continue;
            }
            let (state, shortfall_mw) = study.study(outage)?;
            if problem.settings.security == Security::NMinusOne {
                assessment.shortfall_mw = assessment.shortfall_mw.max(shortfall_mw);
            }
            let worst = worst_states.entry(outage).or_insert(state);
            if severity(&state) > severity(worst) {
                *worst = state;
            }
        }
    }
    let mut outages: Vec<_> = worst_states.into_values().collect();
    outages.sort_by(|a, b| {
        let (a, b) = (severity(a), severity(b));
        b.0.cmp(&a.0).then(b.1.total_cmp(&a.1)).then(b.2.total_cmp(&a.2))
    });
    assessment.outages = Some(outages);
    Ok(())
}
