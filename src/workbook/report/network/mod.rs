//! `Network`: a drawing of the grid as the plan leaves it.

mod area;
mod drawing;
mod placement;

use std::collections::BTreeMap;

use super::kit::{PAGE_WIDTH_PX, Report, Sheet};
use super::results::{HEAVY_LOADING, Results};
use super::words::{count, percent};
use drawing::Drawing;

/// More buses than this cannot be told apart on one page.
const MOST_BUSES: usize = 120;
const MOST_AREAS: usize = 12;
/// Where nothing is built, a large grid is drawn around this many of its most loaded lines.
const MOST_LOADED: usize = 4;
/// Areas of up to this many buses are drawn two abreast.
const SMALL_AREA: usize = 20;
const HEIGHT_PX: u32 = 530;
const SMALL_HEIGHT_PX: u32 = 270;
/// What a chart's title and legend take of its height.
const TRIMMINGS_PX: u32 = 80;

/// All that is in service between two buses, drawn as one line.
#[derive(Default)]
struct Link {
    ends: (usize, usize),
    new_circuits: u32,
    cost: f64,
    loading: f64,
    is_heavy: bool,
}

pub fn sheet(report: &Report, results: &Results) -> Sheet {
    let links = links(results);
    let neighbours = area::neighbours(results.network.buses.len(), links.iter().map(|link| link.ends));
    let in_use = buses_in_use(results, &neighbours);
    let is_whole = in_use.len() <= MOST_BUSES;
    let areas = if is_whole { vec![in_use] } else { area::around(&neighbours, &lines_of_interest(&links), MOST_AREAS) };

    let mut sheet = report.sheet("Network", "Network");
    sheet.note(&explanation(results, &links, &areas, is_whole));
    let (small, large): (Vec<_>, Vec<_>) = areas.iter().partition(|area| areas.len() > 1 && area.len() <= SMALL_AREA);
    let lines =
        large.chunks(1).map(|line| (line, HEIGHT_PX)).chain(small.chunks(2).map(|line| (line, SMALL_HEIGHT_PX)));
    let rooms: Vec<_> = lines.map(|(line, height_px)| (line, height_px, sheet.reserve(height_px))).collect();
    sheet.stop_printing();
    sheet.heading("Coordinates that the drawing is made from");
    for (line, height_px, room) in rooms {
        let aspect = f64::from(PAGE_WIDTH_PX) / line.len() as f64 / f64::from(height_px - TRIMMINGS_PX);
        let draw = |area: &&Vec<usize>| {
            Drawing::new(results, area, &links).chart(&mut sheet, &title(results, area, is_whole), aspect)
        };
        let mut charts: Vec<_> = line.iter().map(draw).collect();
        sheet.fill(room, &mut charts);
    }
    sheet
}

/// A site with no line, load or generator is left out, unless the study has nothing else.
fn buses_in_use(results: &Results, neighbours: &[Vec<usize>]) -> Vec<usize> {
    let mut is_used: Vec<_> = neighbours.iter().map(|joined| !joined.is_empty()).collect();
    results.network.generators.iter().for_each(|generator| is_used[generator.bus] = true);
    for state in results.states() {
        state.load_mw.iter().zip(&mut is_used).for_each(|(mw, is_used)| *is_used |= *mw != 0.0);
    }
    is_used[0] |= !is_used.contains(&true);
    (0..is_used.len()).filter(|&bus| is_used[bus]).collect()
}

fn links(results: &Results) -> Vec<Link> {
    let mut links: BTreeMap<_, Link> = BTreeMap::new();
    for (index, corridor) in results.network.corridors.iter().enumerate() {
        let added = results.added(results.horizon.stages.len() - 1, index);
        if corridor.existing.count + added.circuits.count > 0 {
            let ends = (corridor.from.min(corridor.to), corridor.from.max(corridor.to));
            let link = links.entry(ends).or_insert(Link { ends, ..Link::default() });
            link.new_circuits += added.circuits.count;
            link.cost += added.cost;
            link.loading = link.loading.max(results.peak_loading(index).unwrap_or(0.0));
            link.is_heavy = results.is_heavy(link.loading);
        }
    }
    links.into_values().collect()
}

/// The new lines, costliest first; without any, the most loaded.
fn lines_of_interest(links: &[Link]) -> Vec<(usize, usize)> {
    let mut chosen: Vec<_> = links.iter().collect();
    if links.iter().any(|link| link.new_circuits > 0) {
        chosen.retain(|link| link.new_circuits > 0);
        chosen.sort_by(|a, b| b.cost.total_cmp(&a.cost));
    } else {
        chosen.sort_by(|a, b| b.loading.total_cmp(&a.loading));
        chosen.truncate(MOST_LOADED);
    }
    chosen.into_iter().map(|link| link.ends).collect()
}

fn explanation(results: &Results, links: &[Link], areas: &[Vec<usize>], is_whole: bool) -> String {
    let heavy = percent(HEAVY_LOADING * results.settings.loading_limit);
    let mut text = format!(
        "Thick lines have new circuits, as many as their label says. Broken lines are loaded to {heavy} or more."
    );
    let new: Vec<_> = links.iter().filter(|link| link.new_circuits > 0).collect();
    let is_drawn = |link: &&&Link| areas.iter().any(|area| area.contains(&link.ends.0) && area.contains(&link.ends.1));
    match new.iter().filter(is_drawn).count() {
        _ if is_whole => {}
        0 => text += " Only the areas around the most loaded lines are drawn.",
        drawn if drawn == new.len() => text += " Only the areas around the new lines are drawn.",
        drawn => {
            text += &format!(
                " Only the areas around {drawn} of the {} are drawn, costliest first.",
                count(new.len(), "new line")
            )
        }
    }
    if results.network.buses.iter().all(|bus| bus.position.is_none()) {
        text += " To place the buses yourself, fill in X and Y on Buses.";
    }
    text
}

fn title(results: &Results, area: &[usize], is_whole: bool) -> String {
    match (is_whole, results.horizon.stages.last()) {
        (false, _) => format!("Around {}-{}", results.network.buses[area[0]].id, results.network.buses[area[1]].id),
        (true, _) if !results.is_feasible() => "The grid with the plan that comes nearest".into(),
        (true, Some(last)) if results.is_staged() => format!("The grid in stage {}", last.name),
        (true, _) => "The grid with the plan built".into(),
    }
}
