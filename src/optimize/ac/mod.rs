//! What is particular to AC planning: what it refuses, its default search, and the check of a DC plan.

#[cfg(test)]
mod tests;

use rand::RngExt;

use super::search::{Guide, Pruning, Repair, Search};
use super::tally::Tally;
use super::{Control, Failure, Refusal, Solution, chu_beasley};
use crate::operation::ac::has_ac_data;
use crate::operation::{Deadline, Problem, assess_in_ac};
use crate::study::{Method, NetworkModel, Plan, Security, Tuning};

/// The DC search that gives the first plans ends after this many idle iterations, or this share of the time.
const DC_STALL_ITERATIONS: u64 = 300;
const DC_TIME_SHARE: f64 = 0.2;
/// A DC plan is checked in AC while buses × stages × scenarios stays within this.
const CHEAP_CHECK: usize = 600;

pub fn admit(problem: &Problem) -> Result<(), Refusal> {
    let (settings, network) = (&problem.settings, problem.network);
    let refuse = |setting, message: String| Err(Refusal { setting, message });
    if settings.network_model != NetworkModel::Ac {
        return Ok(());
    }
    if settings.method == Method::Milp {
        let message = "milp cannot solve the ac model, whose equations are not linear; set Method to auto, or Network model to dc";
        return refuse("Method", message.into());
    }
    if settings.security == Security::NMinusOne {
        let message = "n-1 is not available with the ac model; set Security to none, or set Network model to dc, whose plan is then checked in AC";
        return refuse("Security", message.into());
    }
    match network.corridors.iter().position(|c| c.options.iter().any(|option| option.min_flow_mw > 0.0)) {
        Some(corridor) => refuse(
            "Network model",
            format!(
                "the ac model cannot hold the Min flow (MW) of corridor {}; clear it on Options, or use dc",
                network.corridor_label(corridor)
            ),
        ),
        None => Ok(()),
    }
}

/// `Method = auto`: the best DC plans, mended until they pass in AC, and then the enhanced GA. There is no proof.
pub fn search(search: &mut Search) {
    for mut plan in best_in_dc(search) {
        if !search.next_iteration() {
            return;
        }
        if let Some(cost) = search.repair(&mut plan, Repair::by(Guide::Relief)) {
            search.improve(&mut plan, cost, Pruning::default());
        }
    }
    chu_beasley::run(search, chu_beasley::Variant::Enhanced);
}

fn best_in_dc(search: &mut Search) -> Vec<Plan> {
    let problem = search.problem.with(|settings| {
        settings.network_model = NetworkModel::Dc;
        settings.target_cost = None;
        settings.tuning =
            Tuning { max_evaluations: settings.tuning.max_evaluations.map(|most| most / 4), ..Tuning::default() };
        settings.tuning.stall_iterations = Some(DC_STALL_ITERATIONS);
    });
    let mut tally = Tally::start(&problem.settings, &Control::unattended(), DC_STALL_ITERATIONS);
    tally.deadline = search.tally.deadline.at_most(DC_TIME_SHARE * problem.settings.time_limit_s);
    let mut in_dc = Search::new(&problem, tally, search.rng.random());
    chu_beasley::run(&mut in_dc, chu_beasley::Variant::Enhanced);
    search.count_effort(in_dc.effort());
    let finding = in_dc.finish();
    finding.plan.into_iter().chain(finding.runners_up.into_iter().map(|(plan, _)| plan)).collect()
}

/// Assesses a feasible DC plan in AC, with every circuit in service, if the study has AC data.
pub fn check(problem: &Problem, solution: &mut Solution, deadline: Deadline) -> Result<(), Failure> {
    if problem.settings.network_model != NetworkModel::Dc || !has_ac_data(problem) {
        return Ok(());
    }
    let is_cheap = problem.network.buses.len() * problem.conditions.len() <= CHEAP_CHECK;
    if is_cheap {
        solution.ac_check = assess_in_ac(problem, &solution.plan, deadline)?;
    }
    if solution.ac_check.is_none() {
        let why = if is_cheap { "for lack of time" } else { "which takes long on a study of this size" };
        solution.notes.push(format!(
            "The plan was not checked in AC, {why}. To check it, enter it as Min new, \
             and run with Method = evaluate and Network model = ac."
        ));
    }
    Ok(())
}
