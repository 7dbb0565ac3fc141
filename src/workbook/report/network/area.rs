//! Which buses to draw: a small grid whole, a large one around its lines of interest.

use std::collections::VecDeque;

/// More buses than this cannot be told apart on one page.
const MOST_BUSES: usize = 120;
/// An area reaches out until it has about this many buses for each line of interest.
const BUSES_PER_LINE: usize = 12;
const MOST_STEPS: usize = 3;

/// For each bus, those that a line joins it to.
pub fn neighbours(buses: usize, lines: impl Iterator<Item = (usize, usize)>) -> Vec<Vec<usize>> {
    let mut neighbours = vec![Vec::new(); buses];
    for (from, to) in lines {
        neighbours[from].push(to);
        neighbours[to].push(from);
    }
    neighbours
}

/// The buses that can be reached through those that `admits`, nearest first, each with its number of steps.
pub fn reach(neighbours: &[Vec<usize>], starts: &[usize], admits: impl Fn(usize) -> bool) -> Vec<(usize, usize)> {
    let mut seen = vec![false; neighbours.len()];
    let mut open: VecDeque<_> = starts.iter().map(|&bus| (bus, 0)).collect();
    let mut reached = Vec::new();
    while let Some((bus, steps)) = open.pop_front() {
        if admits(bus) && !std::mem::replace(&mut seen[bus], true) {
            reached.push((bus, steps));
            open.extend(neighbours[bus].iter().map(|&next| (next, steps + 1)));
        }
    }
    reached
}

/// At most `most` groups of buses, each to be one drawing, in the order of `lines`.
pub fn areas(neighbours: &[Vec<usize>], lines: &[(usize, usize)], most: usize) -> Vec<Vec<usize>> {
    if neighbours.len() <= MOST_BUSES {
        return vec![(0..neighbours.len()).collect()];
    }
    let mut is_near = vec![false; neighbours.len()];
    for &(from, to) in lines.iter().take(most * MOST_BUSES) {
        let around = reach_few(neighbours, from, to);
        around.into_iter().for_each(|bus| is_near[bus] = true);
    }
    let mut areas: Vec<Vec<usize>> = Vec::new();
    for &(from, to) in lines {
        let is_drawn = areas.iter().any(|area| area.contains(&from) && area.contains(&to));
        if !is_drawn && areas.len() < most {
            let reached = reach(neighbours, &[from, to], |bus| is_near[bus] || bus == from || bus == to);
            areas.push(reached.into_iter().take(MOST_BUSES).map(|(bus, _)| bus).collect());
        }
    }
    areas
}

/// A line's ends and the few buses nearest to them.
fn reach_few(neighbours: &[Vec<usize>], from: usize, to: usize) -> Vec<usize> {
    let (mut found, mut done) = (vec![from, to], 0);
    for _ in 0..MOST_STEPS {
        for at in std::mem::replace(&mut done, found.len())..found.len() {
            for &next in &neighbours[found[at]] {
                if found.len() < BUSES_PER_LINE && !found.contains(&next) {
                    found.push(next);
                }
            }
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    fn chain(buses: usize) -> Vec<Vec<usize>> {
        neighbours(buses, (1..buses).map(|bus| (bus - 1, bus)))
    }

    #[test]
    fn a_small_grid_is_drawn_whole() {
        assert_eq!(areas(&chain(5), &[(1, 2)], 4), [[0, 1, 2, 3, 4]]);
    }

    #[test]
    fn lines_far_apart_get_an_area_each_and_lines_close_together_share_one() {
        let mut found = areas(&chain(1000), &[(100, 101), (500, 501), (103, 104)], 4);
        found.iter_mut().for_each(|area| area.sort_unstable());
        assert_eq!(found, [(97..=107).collect::<Vec<_>>(), (497..=504).collect()]);
    }
}
