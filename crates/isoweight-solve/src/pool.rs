//! A few good states that differ from each other, for a method to recombine.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use isoweight_mcmc::Stream;

use crate::effort::Effort;
use crate::polish::Polisher;
use crate::spins::{to_bits, to_spins};

/// Tuned.
const CAPACITY: usize = 10;
/// States that differ in less than this share of their spins are in one valley. Tuned.
const VALLEY_WIDTH: f64 = 0.1;
/// Moves after a repair, to finish what a method has left.
const POLISH_MOVES: u64 = 16;

pub(crate) type Spins = Arc<[i8]>;

#[derive(Clone)]
pub(crate) struct Elite {
    pub(crate) spins: Spins,
    pub(crate) energy: f64,
}

impl Elite {
    /// `None` if the state cannot be made feasible.
    pub(crate) fn polished(
        spins: &[i8],
        polisher: &mut dyn Polisher,
        effort: &Effort,
        rng: &mut Stream,
    ) -> Option<Self> {
        let record = polisher.polish(&to_bits(spins), POLISH_MOVES, effort, rng)?;
        Some(Self {
            spins: to_spins(&record.bits).into(),
            energy: record.energy,
        })
    }
}

/// The states are kept lowest first. Clones share them.
#[derive(Clone, Default)]
pub(crate) struct Pool(Arc<Mutex<Vec<Elite>>>);

impl Pool {
    fn elites(&self) -> MutexGuard<'_, Vec<Elite>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn len(&self) -> usize {
        self.elites().len()
    }

    pub(crate) fn is_full(&self) -> bool {
        self.len() >= CAPACITY
    }

    pub(crate) fn lowest_energy(&self) -> f64 {
        self.elites()
            .first()
            .map_or(f64::INFINITY, |best| best.energy)
    }

    /// Whether it has a state that is near this one, and no worse.
    pub(crate) fn knows_valley_of(&self, new: &Elite) -> bool {
        let width = (VALLEY_WIDTH * new.spins.len() as f64) as usize;
        let covers = |elite: &Elite| {
            elite.energy <= new.energy && distance(&elite.spins, &new.spins) < width
        };
        self.elites().iter().any(covers)
    }

    /// Enters a state that owes nothing to the others.
    pub(crate) fn admit_newcomer(&self, new: Elite) {
        self.admit(new, CAPACITY);
    }

    /// Enters a state that was made from some of them. It never adds to their number.
    pub(crate) fn admit_child(&self, new: Elite) {
        self.admit(new, 1);
    }

    /// The pool grows only up to `most` states. Past that, a state takes the place of the nearest
    /// one that is no better. So a child tends to replace its parent, and other families live on
    /// (Sanders and Schulz, 2012).
    fn admit(&self, new: Elite, most: usize) {
        let mut elites = self.elites();
        let place = elites.partition_point(|elite| elite.energy < new.energy);
        if elites.len() >= most {
            let nearest = (place..elites.len())
                .min_by_key(|&rival| distance(&elites[rival].spins, &new.spins));
            let Some(nearest) = nearest else {
                return;
            };
            elites.remove(nearest);
        }
        elites.insert(place, new);
    }

    /// The better of two random states, and then up to so many others. The best of them comes first.
    pub(crate) fn parents(&self, others: usize, rng: &mut Stream) -> Vec<Spins> {
        let elites = self.elites();
        let mut places: Vec<usize> = (0..elites.len()).collect();
        let mut chosen = Vec::new();
        while chosen.len() <= others && !places.is_empty() {
            let mut pick = rng.below(places.len());
            if chosen.is_empty() {
                pick = pick.min(rng.below(places.len()));
            }
            chosen.push(places.swap_remove(pick));
        }
        chosen.sort_unstable();
        chosen
            .into_iter()
            .map(|place| elites[place].spins.clone())
            .collect()
    }
}

/// The spins in which two states differ, after turning one over if that brings them closer.
fn distance(a: &[i8], b: &[i8]) -> usize {
    let differing: u32 = a.iter().zip(b).map(|(a, b)| u32::from(a != b)).sum();
    (differing as usize).min(a.len() - differing as usize)
}
