//! Chooses among a few settings by how their results have ranked. The constants are tuned.

use std::collections::VecDeque;

use isoweight_mcmc::Stream;

/// A result is ranked among so many before it. Older ones had shorter anneals.
const COMPARED: usize = 6;
/// A setting's chance is this power of its mean rank, which is 1 for one that always wins.
const GREED: i32 = 4;
/// Every setting starts with one win, and so is tried.
const FIRST_RECORD: Ranks = Ranks {
    sum: 1.0,
    count: 1.0,
};

#[derive(Clone, Copy)]
struct Ranks {
    sum: f64,
    count: f64,
}

pub(super) struct Favourites {
    ranks: Vec<Ranks>,
    recent_energies: VecDeque<f64>,
}

impl Favourites {
    pub(super) fn among(settings: usize) -> Self {
        Self {
            ranks: vec![FIRST_RECORD; settings],
            recent_energies: VecDeque::new(),
        }
    }

    pub(super) fn choose(&self, rng: &mut Stream) -> usize {
        let weight = |ranks: &Ranks| (ranks.sum / ranks.count).powi(GREED);
        let weights: Vec<f64> = self.ranks.iter().map(weight).collect();
        rng.choose_weighted(&weights).unwrap_or(0)
    }

    pub(super) fn note(&mut self, setting: usize, energy: f64) {
        let recent = &mut self.recent_energies;
        if !recent.is_empty() {
            let points =
                |&earlier: &f64| (f64::from(energy < earlier) + f64::from(energy <= earlier)) / 2.0;
            self.ranks[setting].sum += recent.iter().map(points).sum::<f64>() / recent.len() as f64;
            self.ranks[setting].count += 1.0;
        }
        recent.push_front(energy);
        recent.truncate(COMPARED);
    }
}
