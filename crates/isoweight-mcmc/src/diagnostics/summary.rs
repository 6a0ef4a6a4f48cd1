use super::halves::Halves;
use super::interval::{mean, variance};
use crate::Warning;

pub(super) const FEWEST_DRAWS: usize = 8;
/// The usual limits, from Vehtari and others (2021).
pub(super) const HIGHEST_R_HAT: f64 = 1.01;
const LOWEST_ESS: f64 = 100.0;

/// A running sum may be off by this share of its size, after millions of additions.
const ROUNDING_OF_SIZE: f64 = 1e-9;
/// But values that vary little about a huge mean are never merged beyond this share of their range.
const ROUNDING_OF_RANGE: f64 = 1e-6;

/// Convergence diagnostics of one quantity, as defined by Vehtari, Gelman, Simpson, Carpenter and
/// Bürkner (2021) and computed by ArviZ.
///
/// ```
/// use isoweight_mcmc::{Stream, diagnostics::Summary};
///
/// let mut rng = Stream::new(0, "example", 0);
/// let chains: Vec<Vec<f64>> = (0..4).map(|_| (0..1000).map(|_| rng.uniform()).collect()).collect();
/// let summary = Summary::of(&chains)?;
/// assert!(summary.r_hat < 1.01 && summary.ess_bulk > 3000.0);
/// # Ok::<(), isoweight_mcmc::Warning>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Summary {
    /// The mean of all draws.
    pub mean: f64,
    /// Their standard deviation.
    pub deviation: f64,
    /// The Monte Carlo standard error of the mean.
    pub mcse: f64,
    /// The effective sample size of the ranks, over all chains.
    pub ess_bulk: f64,
    /// The smaller effective sample size of the 5 % and 95 % quantiles, if either is defined.
    pub ess_tail: Option<f64>,
    /// Rank-normalised split R-hat: near 1 when the chains agree.
    pub r_hat: f64,
}

/// When a quantity counts as frozen, and gets no figures.
#[derive(Clone, Copy, PartialEq)]
enum Frozen {
    IfAnyChainIs,
    IfAllValuesAreEqual,
}

impl Summary {
    /// Diagnoses chains of equal length. Unlike ArviZ, it ranks values that differ only by
    /// rounding as equal, and gives no figures when a chain is constant.
    ///
    /// # Errors
    /// The [`Warning`] that says why there are no figures.
    pub fn of(chains: &[impl AsRef<[f64]>]) -> Result<Self, Warning> {
        Self::with_resolution(chains, 0.0)
    }

    /// The same, where values within `resolution` are known to differ only by rounding.
    pub(crate) fn with_resolution(
        chains: &[impl AsRef<[f64]>],
        resolution: f64,
    ) -> Result<Self, Warning> {
        Self::diagnose(chains, resolution, Frozen::IfAnyChainIs)
    }

    /// The same, with figures unless all the values are equal. Where one value has nearly all the
    /// probability, a chain that has mixed may well see no other.
    pub(super) fn allowing_frozen(
        chains: &[impl AsRef<[f64]>],
        resolution: f64,
    ) -> Result<Self, Warning> {
        Self::diagnose(chains, resolution, Frozen::IfAllValuesAreEqual)
    }

    fn diagnose(
        chains: &[impl AsRef<[f64]>],
        resolution: f64,
        frozen: Frozen,
    ) -> Result<Self, Warning> {
        let chains: Vec<&[f64]> = chains.iter().map(AsRef::as_ref).collect();
        let draws = chains.first().map_or(0, |chain| chain.len());
        let mut all = chains.concat();
        let is_ragged = chains.iter().any(|chain| chain.len() != draws);
        if is_ragged || all.iter().any(|value| !value.is_finite()) {
            return Err(Warning::Malformed);
        }
        if draws < FEWEST_DRAWS {
            return Err(Warning::TooShort { draws });
        }
        all.sort_unstable_by(f64::total_cmp);
        let resolution = resolution.max(rounding_of(&all));
        let is_frozen = |chain: &&[f64]| range_of(chain.iter()) <= resolution;
        if let Some(chain) = chains.iter().position(is_frozen)
            && (frozen == Frozen::IfAnyChainIs || is_frozen(&all.as_slice()))
        {
            return Err(Warning::Frozen { chain });
        }

        let halves = Halves::of(&chains);
        let (scores, sorted) = halves.normal_scores(resolution);
        // Distances from the median show chains that agree on the centre but not on the spread.
        let median = quantile(&sorted, 0.5);
        let distances = halves.map(|value| (value - median).abs());
        // Values free of rounding are left to ArviZ's own rule, so that the figures are the same.
        let is_blurred = |pair: &[f64]| pair[0] != pair[1] && pair[1] - pair[0] <= resolution;
        let blur = if sorted.windows(2).any(is_blurred) {
            resolution
        } else {
            0.0
        };
        let (folded_scores, _) = distances.normal_scores(blur);
        let ess_of_quantile = |probability| {
            let threshold = quantile(&all, probability) + resolution;
            halves.map(|value| f64::from(value <= threshold)).ess()
        };
        let ess_of_tails = [0.05, 0.95].into_iter().filter_map(ess_of_quantile);

        let undefined = || Warning::Frozen { chain: 0 };
        let deviation = variance(&all).sqrt();
        Ok(Self {
            mean: mean(&all),
            deviation,
            mcse: deviation / halves.ess().ok_or_else(undefined)?.sqrt(),
            ess_bulk: scores.ess().ok_or_else(undefined)?,
            ess_tail: ess_of_tails.reduce(f64::min),
            r_hat: scores.r_hat().max(folded_scores.r_hat()),
        })
    }

    /// Warns of an R-hat above 1.01 and of fewer than 100 effective draws.
    pub fn warnings(&self) -> Vec<Warning> {
        let mut warnings = Vec::new();
        if self.r_hat > HIGHEST_R_HAT {
            warnings.push(Warning::NotMixed { r_hat: self.r_hat });
        }
        if self.ess_bulk < LOWEST_ESS {
            warnings.push(Warning::FewEffectiveDraws { ess: self.ess_bulk });
        }
        warnings
    }
}

/// How far apart rounding may have put two equal values. Their size is taken from the quartiles,
/// so that a few huge values do not blur the rest.
fn rounding_of(sorted: &[f64]) -> f64 {
    let size = quantile(sorted, 0.25)
        .abs()
        .max(quantile(sorted, 0.75).abs());
    let range = sorted[sorted.len() - 1] - sorted[0];
    (ROUNDING_OF_SIZE * size).min(ROUNDING_OF_RANGE * range)
}

/// The highest value minus the lowest.
pub(super) fn range_of<'a>(values: impl Iterator<Item = &'a f64> + Clone) -> f64 {
    let highest = values.clone().copied().fold(f64::NEG_INFINITY, f64::max);
    let lowest = values.copied().fold(f64::INFINITY, f64::min);
    highest - lowest
}

fn quantile(sorted: &[f64], probability: f64) -> f64 {
    let position = probability * (sorted.len() - 1) as f64;
    let below = sorted[position as usize];
    let above = sorted[position.ceil() as usize];
    below + position.fract() * (above - below)
}
