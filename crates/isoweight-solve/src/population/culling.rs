//! Goes with the winners (Aldous and Vazirani, 1994): now and then the worst replicas are replaced by
//! copies of the best.
//!
//! A replica's energy at one instant is mostly thermal noise, which is larger than the differences
//! between valleys. So replicas are ranked by their mean energy since the last cull. The constants
//! are tuned.

use std::array::from_fn;

use super::lanes::{Lanes, REPLICAS};
use super::replicas::{Conditions, Replicas};

/// The replicas that are replaced at a time.
const CULLED: usize = 4;
/// The sweeps from one cull to the next. A short anneal has fewer, so as to have so many culls.
const ERA: std::ops::RangeInclusive<u64> = 10..=120;
const FEWEST_CULLS: u64 = 20;
/// In this last share of an anneal the replicas are left to differ, which gives more to recombine.
const FREE_SHARE: f64 = 0.1;

pub(super) struct Culling {
    era: u64,
    last_sweep: u64,
    sweep: u64,
    /// These follow each sweep's changes, and are read afresh at each cull.
    energies: [f64; REPLICAS],
    energy_sums: [f64; REPLICAS],
}

impl Culling {
    pub(super) fn new(sweeps: u64, replicas: &Replicas) -> Self {
        Self {
            era: (sweeps / FEWEST_CULLS).clamp(*ERA.start(), *ERA.end()),
            last_sweep: ((1.0 - FREE_SHARE) * sweeps as f64) as u64,
            sweep: 0,
            energies: replicas.energies(),
            energy_sums: [0.0; REPLICAS],
        }
    }

    pub(super) fn after_sweep(
        &mut self,
        replicas: &mut Replicas,
        changes: Lanes,
        conditions: Conditions,
    ) {
        self.sweep += 1;
        if self.sweep > self.last_sweep {
            return;
        }
        let tether_energies = replicas.tether_energies(conditions.tether);
        for (replica, energy) in self.energies.iter_mut().enumerate() {
            *energy += f64::from(changes.0[replica]);
            self.energy_sums[replica] += *energy + f64::from(tether_energies[replica]);
        }
        if self.sweep.is_multiple_of(self.era) {
            let sums = std::mem::take(&mut self.energy_sums);
            let mut ranked: [usize; REPLICAS] = from_fn(|replica| replica);
            ranked.sort_by(|&a, &b| sums[a].total_cmp(&sums[b]));
            for rank in 0..CULLED {
                replicas.copy(ranked[rank], ranked[REPLICAS - 1 - rank]);
            }
            self.energies = replicas.energies();
        }
    }
}
