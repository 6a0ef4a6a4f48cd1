//! The effective sample size and R-hat of every monitored quantity, from all of the draws.

use rayon::prelude::*;

use super::agreement::REFERENCES;
use super::album::overlap_series;
use super::bit_halves::{BLOCK, BitHalves};
use super::summary::{FEWEST_DRAWS, HIGHEST_R_HAT};
use super::{Diagnosis, Draws, Quantity, Summary, Worst};
use crate::Warning;

/// The extremes over the energy, every variable, and the overlaps with a few chains' last draws.
/// A quantity that never varies has no figures, and is left out.
#[derive(Debug, Clone)]
pub struct Audit {
    /// The quantity with the least effective sample size.
    pub least_ess: Option<Worst>,
    /// The quantity with the greatest R-hat.
    pub greatest_r_hat: Option<Worst>,
    energy: Result<Summary, Warning>,
}

/// The effective sample size of a series that has not mixed is by far the costliest figure.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Effort {
    /// It is found for every quantity.
    Full,
    /// Among neighbouring variables of which one fails on R-hat, it is found only for the worst.
    /// Draws that pass have still had every quantity checked.
    Quick,
}

impl Audit {
    /// R-hat must be below this.
    pub const HIGHEST_R_HAT: f64 = HIGHEST_R_HAT;

    /// Energies within `resolution` count as equal. `None` if there are too few draws.
    pub fn of(draws: &Draws, resolution: f64, effort: Effort) -> Option<Self> {
        let [chains, length, variables] = draws.shape();
        if length < FEWEST_DRAWS {
            return None;
        }
        let rows: Vec<Vec<&[u8]>> = (0..chains)
            .map(|chain| draws.packed(chain).collect())
            .collect();
        let of_block = |first: usize| {
            let quantities = (first..variables).map(|index| Quantity::Variable { index });
            extremes_of(quantities.zip(BitHalves::of_block(&rows, first)), effort)
        };
        let of_overlap = |chain: usize| {
            let series = BitHalves::of(&overlap_series(&rows, chain));
            extremes_of([(Quantity::Overlap { chain }, series)], effort)
        };
        let blocks = (0..variables).into_par_iter().step_by(BLOCK).map(of_block);
        let overlaps = (0..chains.min(REFERENCES)).into_par_iter().map(of_overlap);
        let (energy, of_states) = rayon::join(
            || Summary::allowing_frozen(&draws.energies(), resolution),
            || blocks.chain(overlaps).collect::<Vec<_>>(),
        );

        let of_energy = energy.as_ref().ok().map(Worst::of_energy);
        let all: Vec<Worst> = of_energy.into_iter().chain(of_states.concat()).collect();
        Some(Self {
            least_ess: least_ess(&all),
            greatest_r_hat: greatest_r_hat(&all),
            energy,
        })
    }

    /// Whether the energy is among the quantities that have figures.
    pub fn has_varying_energy(&self) -> bool {
        self.energy.is_ok()
    }

    /// The caller judges the figures against its own goal, so they give no warnings here.
    pub(crate) fn diagnosis(&self) -> Diagnosis {
        let is_malformed = self.energy == Err(Warning::Malformed);
        Diagnosis {
            summary: self.energy.clone(),
            worst: self.least_ess,
            warnings: Vec::from_iter(is_malformed.then_some(Warning::Malformed)),
        }
    }
}

/// The quantity with the least ESS and the one with the greatest R-hat, unless none varies.
fn extremes_of(
    quantities: impl IntoIterator<Item = (Quantity, BitHalves)>,
    effort: Effort,
) -> Vec<Worst> {
    let with_r_hat = |(quantity, series): (_, BitHalves)| Some((series.r_hat()?, quantity, series));
    let mut varying: Vec<_> = quantities.into_iter().filter_map(with_r_hat).collect();
    varying.sort_by(|a, b| b.0.total_cmp(&a.0));
    let has_failed = varying.first().is_some_and(|top| top.0 >= HIGHEST_R_HAT);
    if has_failed && effort == Effort::Quick {
        varying.truncate(1);
    }
    let figures = |(r_hat, quantity, series): (_, _, BitHalves)| Worst {
        quantity,
        ess: series.ess(),
        r_hat,
    };
    let all: Vec<Worst> = varying.into_iter().map(figures).collect();
    let extremes = [least_ess(&all), greatest_r_hat(&all)];
    extremes.into_iter().flatten().collect()
}

fn least_ess(all: &[Worst]) -> Option<Worst> {
    all.iter().copied().min_by(|a, b| a.ess.total_cmp(&b.ess))
}

fn greatest_r_hat(all: &[Worst]) -> Option<Worst> {
    let by_r_hat = |a: &Worst, b: &Worst| a.r_hat.total_cmp(&b.r_hat);
    all.iter().copied().max_by(by_r_hat)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Stream;

    /// Chains of a coin that is tossed anew with the chance `renewal`.
    fn sticky(length: usize, heads: f64, renewal: f64, rng: &mut Stream) -> Vec<Vec<f64>> {
        let mut chain = || {
            let mut face = rng.chance(heads);
            let mut next = || {
                if rng.chance(renewal) {
                    face = rng.chance(heads);
                }
                f64::from(face)
            };
            (0..length).map(|_| next()).collect()
        };
        (0..3).map(|_| chain()).collect()
    }

    #[test]
    fn counting_bits_gives_the_figures_of_the_general_method() {
        let mut rng = Stream::new(0, "test", 0);
        // The last case is so slow that it needs the Fourier transform.
        for (length, heads, renewal) in [
            (9, 0.5, 1.0),
            (128, 0.5, 0.3),
            (257, 0.02, 0.5),
            (1001, 0.9, 0.02),
            (6000, 0.5, 0.0005),
        ] {
            let chains = sticky(length, heads, renewal, &mut rng);
            let expected = Summary::allowing_frozen(&chains, 0.0).unwrap();
            let series = BitHalves::of(&chains);
            assert!((series.ess() / expected.ess_bulk - 1.0).abs() < 1e-9);
            assert!((series.r_hat().unwrap() - expected.r_hat).abs() < 1e-9);
        }
    }

    #[test]
    fn the_one_slow_variable_is_found_wherever_it_is() {
        const VARIABLES: usize = 139;
        const LENGTH: usize = 301;
        let mut rng = Stream::new(0, "test", 0);
        for index in [0, 7, 33, 63, 64, 100, 138] {
            let slow = sticky(LENGTH, 0.5, 0.02, &mut rng);
            let mut draws = Draws::new(slow.len(), VARIABLES);
            for (chain, values) in slow.iter().enumerate() {
                for &value in values {
                    let mut row = [0; VARIABLES.div_ceil(8)];
                    for i in 0..VARIABLES {
                        let is_one = [rng.chance(0.3), value == 1.0][usize::from(i == index)];
                        row[i / 8] |= u8::from(is_one) << (i % 8);
                    }
                    draws.push(chain, &row, rng.uniform());
                }
            }
            for effort in [Effort::Full, Effort::Quick] {
                let audit = Audit::of(&draws, 0.0, effort).unwrap();
                let worst = audit.least_ess.unwrap();
                assert_eq!(worst.quantity, Quantity::Variable { index });
                assert_eq!(worst.ess, BitHalves::of(&slow).ess());
                assert_eq!(audit.greatest_r_hat, Some(worst));
            }
        }
    }
}
