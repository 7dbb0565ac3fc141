//! Links: capacity that is on offer along a corridor, free of the voltage law.

use super::dispatch::Dispatch;
use crate::operation::Offer;

/// Which corridor each of a dispatch's links is on. A link stays where it is for as long as it is
/// wanted there, so that the last basis still makes a good start.
#[derive(Clone, Default)]
pub struct Links {
    first_carrier: usize,
    in_use: Vec<bool>,
    /// By corridor: the link that was last put there.
    last_link: Vec<usize>,
}

impl Links {
    pub fn new(first_carrier: usize, links: usize, corridors: usize) -> Self {
        Self { first_carrier, in_use: vec![false; links], last_link: vec![0; if links > 0 { corridors } else { 0 }] }
    }

    pub fn count(&self) -> usize {
        self.in_use.len()
    }
}

impl Dispatch {
    /// Opens a link for each offer, of which there must be no more than links, and closes the rest.
    pub fn place_links(&mut self, offers: impl Iterator<Item = Offer> + Clone) {
        self.links.in_use.fill(false);
        for offer in offers.clone() {
            if let Some(link) = self.link_on(offer.corridor) {
                self.links.in_use[link] = true;
            }
        }
        let mut free = 0;
        for offer in offers {
            let link = self.link_on(offer.corridor).unwrap_or_else(|| {
                free += self.links.in_use[free..].iter().take_while(|&&in_use| in_use).count();
                free
            });
            self.links.in_use[link] = true;
            self.set_link(link, offer);
        }
        for link in 0..self.links.count() {
            if !self.links.in_use[link] {
                let forward = self.columns.forward(self.links.first_carrier + link);
                (self.simplex.upper[forward], self.simplex.lower[forward + 1]) = (0.0, 0.0);
            }
        }
    }

    pub fn link_flow_mw(&self, corridor: usize) -> f64 {
        self.link_on(corridor).map_or(0.0, |link| {
            let forward = self.columns.forward(self.links.first_carrier + link);
            self.simplex.x[forward] + self.simplex.x[forward + 1]
        })
    }

    fn link_on(&self, corridor: usize) -> Option<usize> {
        let link = self.links.last_link[corridor];
        (self.columns.carriers[self.links.first_carrier + link] == corridor).then_some(link)
    }

    fn set_link(&mut self, link: usize, offer: Offer) {
        let carrier = self.links.first_carrier + link;
        let forward = self.columns.forward(carrier);
        (self.columns.carriers[carrier], self.links.last_link[offer.corridor]) = (offer.corridor, link);
        (self.simplex.upper[forward], self.simplex.lower[forward + 1]) = (offer.capacity_mw, -offer.capacity_mw);
        (self.costs[forward], self.costs[forward + 1]) = (offer.cost_per_mw, -offer.cost_per_mw);
    }
}
