//! `Costs`: the total by stage and by scenario, and how soon counting losses pays back.

use rust_xlsxwriter::{Chart, ChartType};

use super::kit::{Cell, Column, Placed, Report, Sheet, Shown, Tone, chart, row};
use super::plan::difference;
use super::results::Results;
use crate::operation::{Assessment, Costs};
use crate::optimize::{LossComparison, Payback};

const CHART_HEIGHT_PX: u32 = 300;
const PLANS: [&str; 2] = ["Counting losses", "Ignoring losses"];

pub fn sheet(report: &Report, results: &Results) -> Option<Sheet> {
    let comparison = results.solution.loss_comparison.as_ref();
    if !results.is_feasible() || !(results.is_staged() || results.has_scenarios() || comparison.is_some()) {
        return None;
    }
    let mut sheet = report.sheet("Costs", "Costs");
    if results.is_staged() {
        by_stage(&mut sheet, results);
    }
    if results.has_scenarios() || comparison.is_some() {
        sheet.heading(if results.has_scenarios() { "By scenario" } else { "The plan" });
        by_scenario(&mut sheet, results, &results.solution.assessment);
    }
    if let Some(comparison) = comparison {
        ignoring_losses(&mut sheet, results, comparison);
    }
    Some(sheet)
}

fn by_stage(sheet: &mut Sheet, results: &Results) {
    sheet.heading("By stage");
    sheet.note("Each stage's costs are discounted to the first stage, and weighted over any scenarios.");
    let line = |stage: usize| {
        let (mut costs, factor) = (Costs::default(), results.discount_factor(stage));
        costs.investment = results.builds.iter().filter(|build| build.stage == stage).map(|b| factor * b.cost).sum();
        for state in results.states().iter().filter(|state| state.stage == stage) {
            costs.add(factor * results.horizon.scenarios[state.scenario].probability, &state.costs);
        }
        (results.stage_cell(stage), Cell::from(factor), costs)
    };
    let total = (Cell::from("Total"), Cell::BLANK, results.solution.assessment.costs);
    let lines = (0..results.horizon.stages.len()).map(line).chain([total]).collect();
    table(sheet, results, [Column::text("Stage"), Column::new("Discount factor", Shown::Fixed(3))], lines);
}

fn by_scenario(sheet: &mut Sheet, results: &Results, assessment: &Assessment) {
    let line = |scenario: usize| {
        let mut costs = Costs { investment: assessment.costs.investment, ..Costs::default() };
        for state in assessment.states.iter().filter(|state| state.scenario == scenario) {
            costs.add(results.discount_factor(state.stage), &state.costs);
        }
        (results.scenario_cell(scenario), Cell::from(results.horizon.scenarios[scenario].probability), costs)
    };
    let scenarios = if results.has_scenarios() { results.horizon.scenarios.len() } else { 0 };
    let expected = (Cell::from(results.has_scenarios().then_some("Expected")), Cell::BLANK, assessment.costs);
    let lines = (0..scenarios).map(line).chain([expected]).collect();
    table(
        sheet,
        results,
        [Column::text("Scenario").optional(), Column::new("Probability", Shown::Percent).optional()],
        lines,
    );
}

/// The last line is the sum. A part that is zero throughout is left out.
fn table(sheet: &mut Sheet, results: &Results, keys: [Column; 2], lines: Vec<(Cell, Cell, Costs)>) {
    let parts = |costs: &Costs| {
        [costs.investment, costs.substations, costs.generation, costs.losses, costs.shedding, costs.total()]
    };
    let headers = ["Lines", "Substations", "Generation", "Losses", "Lost load", "Total"];
    let is_used = |part: &usize| *part == headers.len() - 1 || lines.iter().any(|line| parts(&line.2)[*part] != 0.0);
    let used: Vec<_> = (0..headers.len()).filter(is_used).collect();
    let shown = Shown::Amount.settled(lines.iter().flat_map(|line| parts(&line.2)));
    let columns = keys.into_iter().chain(used.iter().map(|&part| Column::new(results.priced(headers[part]), shown)));
    let last = lines.len() - 1;
    let line = |(index, (name, weight, costs)): (usize, (Cell, Cell, Costs))| {
        let cells = [name, weight].into_iter().chain(used.iter().map(|&part| parts(&costs)[part].into()));
        cells.map(|cell| cell.tone(if index == last { Tone::Strong } else { Tone::Plain })).collect()
    };
    sheet.table(&columns.collect::<Vec<_>>(), lines.into_iter().enumerate().map(line));
}

fn ignoring_losses(sheet: &mut Sheet, results: &Results, comparison: &LossComparison) {
    sheet.heading("The plan that ignores losses");
    if comparison.plan_ignoring_losses == results.solution.plan {
        sheet.paragraph("The same plan is chosen whether or not losses are counted.");
    } else {
        let extra = comparison.assessment_ignoring_losses.costs.total() - results.total_cost();
        let (amount, direction) = (results.money(extra.abs()), if extra < 0.0 { "less" } else { "more" });
        sheet.paragraph(&format!(
            "With its losses paid for, the plan chosen without regard to them costs {amount} {direction}."
        ));
        sheet.note(&difference(results, &comparison.plan_ignoring_losses));
        by_scenario(sheet, results, &comparison.assessment_ignoring_losses);
    }

    sheet.heading("Cumulative cost");
    let abreast = if comparison.paybacks.len() == 3 { 3 } else { 2 };
    let rooms: Vec<_> = comparison.paybacks.chunks(abreast).map(|_| sheet.reserve(CHART_HEIGHT_PX)).collect();
    let table = cumulative_table(sheet, results, &comparison.paybacks);
    sheet.note("Year 0 holds every cost but the I²R losses; each later year adds its own losses.");
    let chart = |(scenario, payback)| cumulative_chart(results, &table, scenario, payback);
    let mut charts: Vec<_> = comparison.paybacks.iter().enumerate().map(chart).collect();
    rooms.into_iter().zip(charts.chunks_mut(abreast)).for_each(|(room, charts)| sheet.fill(room, charts));
}

fn cumulative_table(sheet: &mut Sheet, results: &Results, paybacks: &[Payback]) -> Placed {
    let mut columns = vec![Column::text("Year")];
    for scenario in &results.horizon.scenarios[..paybacks.len()] {
        let header =
            |plan| if results.has_scenarios() { format!("{}: {plan}", scenario.name) } else { String::from(plan) };
        columns.extend(PLANS.map(|plan| results.cost_column(&header(plan))));
    }
    let line = |year: usize| {
        let mut line = row![year];
        for payback in paybacks {
            let tone = if payback.year == Some(year) && year > 0 { Tone::Good } else { Tone::Plain };
            let costs = [&payback.counting_losses, &payback.ignoring_losses];
            line.extend(costs.map(|costs| Cell::from(costs.get(year).copied()).tone(tone)));
        }
        line
    };
    sheet
        .table(&columns, (0..paybacks.iter().map(|payback| payback.counting_losses.len()).max().unwrap_or(0)).map(line))
}

fn cumulative_chart(results: &Results, table: &Placed, scenario: usize, payback: &Payback) -> Chart {
    let verdict = match payback.year {
        Some(0) => "Costs no more from the start".into(),
        Some(year) => format!("Pays back in year {year}"),
        None => "Does not pay back".into(),
    };
    let name = &results.horizon.scenarios[scenario].name;
    let title = if results.has_scenarios() { format!("{name}: {}", verdict.to_lowercase()) } else { verdict };
    let mut chart = chart::new(ChartType::ScatterStraight, &title, "Year", &results.priced("Cumulative cost"));
    chart.x_axis().set_min(0).set_max(table.rows.max(2) - 1);
    chart.y_axis().set_num_format(if results.total_cost() >= 100.0 { "#,##0" } else { "General" });
    for (series, plan) in PLANS.into_iter().enumerate() {
        let costs = table.column(1 + 2 * scenario + series);
        chart
            .add_series()
            .set_name(plan)
            .set_categories(table.column(0))
            .set_values(costs)
            .set_format(&mut chart::line(series));
    }
    chart
}
