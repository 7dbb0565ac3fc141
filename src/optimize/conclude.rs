//! From a run's finding to the checked answer. No figure in it rests on the finder's word.

use super::search::proves;
use super::{Control, Failure, Finding, Solution, Status, ac, corga, diagnosis, losses, trade_off};
use crate::operation::dc::Unsound;
use crate::operation::{Deadline, Problem, assess};
use crate::study::{Method, Plan};

/// What may be spent on explaining a failure, as a share of the time limit.
const EXPLANATION_SHARE: f64 = 0.05;
const LEAST_EXPLANATION_S: f64 = 0.5;

impl From<Unsound> for Failure {
    fn from(unsound: Unsound) -> Self {
        Self(format!("{unsound}, so no plan is reported; look for extreme reactances or capacities"))
    }
}

/// Evaluates the finding's plan afresh and works out all that a report says about it.
pub fn conclude(problem: &Problem, finding: &Finding, control: &Control) -> Result<Solution, Failure> {
    if let Some(plan) = finding.plan.as_ref().filter(|_| finding.attainment.is_some()) {
        return corga::conclude(problem, plan, finding, control);
    }
    if problem.settings.network_model == crate::study::NetworkModel::FlowCost {
        return super::flow_cost::conclude(problem, finding, control);
    }
    let allowed_s = (EXPLANATION_SHARE * problem.settings.time_limit_s).max(LEAST_EXPLANATION_S);
    let deadline = Deadline::after(allowed_s, control.interrupt);
    let front_deadline = trade_off::deadline(&problem.settings, finding, control);
    let plan = match &finding.plan {
        Some(plan) if finding.cost.is_some() || problem.settings.method == Method::Evaluate => plan.clone(),
        nearest_miss => diagnosis::least_shedding_plan(problem, nearest_miss.as_ref(), allowed_s, control),
    };
    let assessment = assess(problem, &plan, deadline)?;
    let cost = assessment.costs.total();
    let mut notes = Vec::new();
    // A bound above a plan that works would be no bound.
    let lower_bound = finding.lower_bound.filter(|&bound| !assessment.is_feasible() || proves(cost, bound));
    let status = match (assessment.is_feasible(), lower_bound) {
        (true, Some(bound)) if proves(bound, cost) => Status::Optimal,
        (true, _) => Status::Feasible,
        (false, _) if finding.proven_infeasible => Status::Infeasible,
        (false, _) => Status::NoPlanFound,
    };
    if finding.cost.is_some() && !assessment.is_feasible() {
        notes.push("The plan that the method found failed the final check of flows and limits.".into());
    }
    if finding.cost.is_none() && assessment.is_feasible() {
        notes.push(format!(
            "{} found no feasible plan; this one turned up while looking for the reason.",
            problem.settings.method
        ));
    }
    if assessment.outages_skipped > 0 {
        notes.push(format!("There was no time to study {} more outages of this plan.", assessment.outages_skipped));
    }

    let mut solution = Solution {
        status,
        lower_bound: if status == Status::Optimal { Some(cost) } else { lower_bound },
        stop: finding.stop,
        alternatives: Vec::new(),
        diagnosis: Vec::new(),
        trade_off: None,
        loss_comparison: None,
        ac_check: None,
        flow_patterns: Vec::new(),
        notes,
        plan,
        assessment,
    };
    if solution.assessment.is_feasible() {
        solution.alternatives = confirm(problem, &finding.runners_up, deadline);
        solution.loss_comparison = losses::compare(problem, finding, &solution, control)?;
        ac::check(problem, &mut solution, control)?;
    } else {
        solution.diagnosis = diagnosis::explain(problem, &solution.plan, &solution.assessment);
    }
    if trade_off::is_wanted(&problem.settings) {
        solution.trade_off = Some(trade_off::trace(problem, &solution.plan, front_deadline, &mut solution.notes)?);
    }
    Ok(solution)
}

/// The runners-up that a fresh evaluator passes too, as far as time allows.
fn confirm(problem: &Problem, plans: &[(Plan, f64)], deadline: Deadline) -> Vec<(Plan, f64)> {
    let model = std::sync::Arc::new(crate::operation::dc::Model::new(problem));
    let mut evaluator = crate::operation::Evaluator::new(problem, &model, deadline);
    let in_time = plans.iter().take_while(|_| deadline.seconds_left() > 0.0);
    in_time.filter_map(|(plan, _)| Some((plan.clone(), evaluator.cost_below(plan, f64::INFINITY)?))).collect()
}
