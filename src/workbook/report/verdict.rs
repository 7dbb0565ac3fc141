//! The answer in sentences, for the top of `Summary` and for the terminal.

use super::kit::Tone;
use super::results::{LOADING_TOLERANCE, Results, noticeable};
use super::words::{amount, count, list, megawatts, percent};
use crate::optimize::{Status, Stop};
use crate::study::{Method, NetworkModel, Security};

const MOST_NAMED: usize = 6;

impl Results<'_> {
    /// The word that `--json` gives too.
    pub fn status(&self) -> &'static str {
        match self.solution.status {
            Status::Optimal => "optimal",
            Status::Feasible => "feasible",
            Status::Infeasible => "infeasible",
            Status::NoPlanFound => "no plan found",
        }
    }

    /// What to build and what it costs.
    pub fn headline(&self) -> String {
        let cost = self.money(self.total_cost());
        match (self.solution.status, self.settings.method) {
            (Status::Infeasible | Status::NoPlanFound, Method::Evaluate) => "The given plan fails.".into(),
            (Status::Infeasible, _) => "No feasible plan exists.".into(),
            (Status::NoPlanFound, _) => "No feasible plan was found.".into(),
            (_, Method::Evaluate) => format!("The given plan passes, with {}. Total cost {cost}.", self.extent()),
            _ if self.builds.is_empty() => format!("Nothing needs to be built. Total cost {cost}."),
            _ => format!("Build {}. Total cost {cost}.", self.extent()),
        }
    }

    /// Whether the headline is proven.
    pub fn proof(&self) -> String {
        // A bound of nothing tells the reader nothing.
        let bound = self.solution.lower_bound.zip(self.gap()).filter(|(_, gap)| *gap < 0.9999);
        match (self.solution.status, bound) {
            (Status::Feasible, _) if self.settings.method == Method::Corga => {
                format!(
                    "It is a compromise between investment and shed load, not proven the best{}.",
                    self.reason_for_stopping()
                )
            }
            _ if self.settings.method == Method::Evaluate => "It was judged as given; no other plan was sought.".into(),
            (Status::Optimal, _) => "Proven optimal: no plan costs less.".into(),
            (Status::Infeasible, _) => "That is proven, for the candidates and limits given.".into(),
            (Status::NoPlanFound, _) => format!("One may still exist{}.", self.reason_for_stopping()),
            (Status::Feasible, Some((bound, gap))) => format!(
                "Not proven optimal{}. No plan costs less than {}, a gap of {}.",
                self.reason_for_stopping(),
                self.money(bound),
                percent(gap)
            ),
            (Status::Feasible, None) => {
                format!("Not proven optimal{}. A cheaper plan may exist.", self.reason_for_stopping())
            }
        }
    }

    fn reason_for_stopping(&self) -> &'static str {
        match self.solution.stop {
            Stop::TimeLimit => ": the time limit was reached",
            Stop::Interrupted => ": the run was interrupted",
            Stop::Target => ": the run stopped at the target cost",
            Stop::Gap => ": the run stopped within the gap allowed",
            Stop::Finished | Stop::Stalled | Stop::MaxIterations | Stop::MaxEvaluations => "",
        }
    }

    pub fn money(&self, value: f64) -> String {
        self.settings.currency.as_ref().map_or_else(|| amount(value), |unit| format!("{} {unit}", amount(value)))
    }

    /// Such as `4 new circuits on 2 corridors`.
    pub(super) fn extent(&self) -> String {
        let circuits = self.builds.iter().map(|build| build.circuits as usize).sum();
        let mut corridors: Vec<_> = self.builds.iter().map(|build| build.corridor).collect();
        corridors.sort_unstable();
        corridors.dedup();
        match corridors.len() {
            0 => "no new circuits".into(),
            corridors => format!("{} on {}", count(circuits, "new circuit"), count(corridors, "corridor")),
        }
    }

    /// What the reader should know before acting on the plan, gravest first.
    pub(super) fn concerns(&self) -> Vec<(Tone, String)> {
        let found = [self.interruption(), self.shedding(), self.in_ac(), self.under_outages(), self.loadings()];
        found.into_iter().flatten().collect()
    }

    /// The concerns that are more than information.
    pub fn cautions(&self) -> Vec<String> {
        self.concerns().into_iter().filter(|(tone, _)| *tone == Tone::Caution).map(|(_, text)| text).collect()
    }

    fn interruption(&self) -> Option<(Tone, String)> {
        let text = match self.outcome.planned_runs {
            1 => "Interrupted: this is the best found up to then.".into(),
            planned => format!("Interrupted after {} of {}.", self.outcome.runs.len(), count(planned, "run")),
        };
        self.outcome.interrupted.then_some((Tone::Caution, text))
    }

    fn shedding(&self) -> Option<(Tone, String)> {
        let worst = self.states().iter().max_by(|a, b| a.total_shed_mw().total_cmp(&b.total_shed_mw()))?;
        let shed = megawatts(noticeable(worst.total_shed_mw()).filter(|_| self.is_feasible())?);
        let buses = self.network.buses.iter().zip(&worst.shed_mw).filter(|(_, mw)| noticeable(**mw).is_some());
        let buses: Vec<_> = buses.map(|(bus, _)| bus.id.clone()).collect();
        let noun = if buses.len() == 1 { "bus" } else { "buses" };
        let when = self.condition(worst.stage, worst.scenario).map(|when| format!(" in {when}")).unwrap_or_default();
        Some((Tone::Caution, format!("{shed} of load is shed{when}, at {noun} {}.", list(&buses, MOST_NAMED))))
    }

    /// Such as `stage 2, scenario High`; `None` where there is only one of each.
    pub(super) fn condition(&self, stage: usize, scenario: usize) -> Option<String> {
        let stage = self.is_staged().then(|| format!("stage {}", self.horizon.stages[stage].name));
        let scenario = self.has_scenarios().then(|| format!("scenario {}", self.horizon.scenarios[scenario].name));
        stage.into_iter().chain(scenario).reduce(|stage, scenario| format!("{stage}, {scenario}"))
    }

    fn in_ac(&self) -> Option<(Tone, String)> {
        let check = self.solution.ac_check.as_ref().filter(|_| self.is_feasible())?;
        if check.states.iter().filter_map(|state| state.ac.as_ref()).any(|ac| ac.unbalanced_mvar.is_some()) {
            let text = "The plan fails in AC: no operating point within the limits was found, whatever is shed. \
                        To plan for voltage and reactive power, set Network model to ac.";
            return Some((Tone::Caution, text.into()));
        }
        let shed_mw = check.shed_mw().max(check.shortfall_mw);
        Some(
            if check.is_feasible() && noticeable(shed_mw - self.solution.assessment.shed_mw()).is_none_or(|mw| mw < 0.0)
            {
                (Tone::Good, "The plan also passes in AC, within all voltage, reactive and MVA limits.".into())
            } else {
                let text = format!(
                    "The plan falls short in AC: the best operating point found sheds {}. \
                 To plan for voltage and reactive power, set Network model to ac.",
                    megawatts(shed_mw)
                );
                (Tone::Caution, text)
            },
        )
    }

    pub(super) fn under_outages(&self) -> Option<(Tone, String)> {
        let outages = self.solution.assessment.outages.as_ref().filter(|outages| !outages.is_empty())?;
        let failed: Vec<_> = outages.iter().filter(|outage| !outage.served).collect();
        let studied = count(outages.len(), "single outage");
        let Some(worst) = failed.iter().max_by(|a, b| a.shed_mw.total_cmp(&b.shed_mw)) else {
            return self.is_feasible().then(|| {
                (Tone::Good, format!("The plan withstands the loss of any one circuit ({studied} studied)."))
            });
        };
        let (corridor, shed) = (self.network.corridor_label(worst.corridor), megawatts(worst.shed_mw));
        let text = format!(
            "{} of {studied} cannot be served; losing a circuit on {corridor} leaves {shed} unserved.",
            failed.len()
        );
        match self.settings.security {
            Security::NMinusOne => Some((Tone::Bad, text)),
            Security::None if !self.is_feasible() => None,
            Security::None => {
                Some((Tone::Plain, format!("The plan is not n-1 secure: {text} To require that, set Security to n-1.")))
            }
        }
    }

    fn loadings(&self) -> Option<(Tone, String)> {
        let peaks =
            (0..self.network.corridors.len()).filter_map(|corridor| Some((corridor, self.peak_loading(corridor)?)));
        let mut peaks: Vec<_> = peaks.collect();
        peaks.sort_by(|a, b| b.1.total_cmp(&a.1));
        let limit = self.settings.loading_limit;
        let at_limit = peaks.iter().take_while(|(_, loading)| *loading >= limit - LOADING_TOLERANCE);
        let at_limit: Vec<_> = at_limit.map(|(corridor, _)| self.network.corridor_label(*corridor)).collect();
        let &(corridor, highest) = peaks.first().filter(|_| self.settings.network_model != NetworkModel::FlowCost)?;
        let text = match at_limit.len() {
            0 => format!(
                "The most loaded corridor is {}, at {}.",
                self.network.corridor_label(corridor),
                percent(highest)
            ),
            n => format!(
                "{} at the loading limit of {}: {}.",
                count(n, "corridor"),
                percent(limit),
                list(&at_limit, MOST_NAMED)
            ),
        };
        Some((Tone::Plain, text))
    }
}
