//! Temperatures from the model itself, so that scaling it changes nothing.
//!
//! In a random state whose spins have mean `m`, the field `h_i + Σ_j J_ij·s_j` on spin `i` has mean
//! `h_i + m·Σ_j J_ij` and, taking the spins as independent, variance `(1 − m²)·Σ_j J_ij²`. Its root
//! mean square is the temperature around which that spin begins to freeze. The constants are tuned.

use isoweight_model::{Model, Vartype};

/// The hot temperature, over the root mean square of all the fields.
const HOT_FACTOR: f64 = 0.8;
/// The cold temperature, over the lower quartile of the fields' sizes.
const COLD_FACTOR: f64 = 0.18;
/// The quartile's square counts as at least this share of the mean square.
const WEAKEST_SQUARE: f64 = 1e-12;
/// The share of a schedule that runs from hot to cold. The last tenth is a quench.
const COOLING_SHARE: f64 = 0.9;
/// The quench ends at this share of the cold temperature.
const QUENCH_DEPTH: f64 = 0.01;

/// What acts on one spin.
pub(crate) struct Strength {
    /// `h_i + m·Σ_j J_ij`.
    pub(crate) mean_field: f64,
    /// `Σ_j J_ij²`.
    pub(crate) squared_couplings: f64,
}

/// The range of temperatures over which a model freezes.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Scale {
    /// Above this temperature, few spins feel their fields.
    pub(crate) hot: f64,
    /// Below this, most are frozen.
    pub(crate) cold: f64,
    /// The part of the field that all spins share, which a fixed weight makes harmless.
    pub(crate) shared_field: f64,
}

impl Scale {
    /// The scale of a model in its own units.
    pub(crate) fn of(model: &Model, weight: Option<usize>) -> Self {
        let spin_model = model.to_vartype(Vartype::Spin);
        let count = model.variables();
        let magnetisation = weight.map(|weight| 2.0 * weight as f64 / count as f64 - 1.0);
        let mean_spin = magnetisation.unwrap_or(0.0);
        // In this unit, no square can overflow.
        let unit = model.magnitude().max(f64::MIN_POSITIVE);

        let strength = |i: usize| {
            let mut strength = Strength {
                mean_field: spin_model.linear()[i] / unit,
                squared_couplings: 0.0,
            };
            spin_model.row(i).iter().for_each(|(_, coupling)| {
                let coupling = coupling / unit;
                strength.mean_field += mean_spin * coupling;
                strength.squared_couplings += coupling * coupling;
            });
            strength
        };
        let strengths: Vec<Strength> = (0..count).map(strength).collect();
        let in_units = Self::new(&strengths, magnetisation);
        Self {
            hot: in_units.hot * unit,
            cold: in_units.cold * unit,
            shared_field: in_units.shared_field * unit,
        }
    }

    /// `magnetisation` is the mean spin `m`, if it is fixed.
    pub(crate) fn new(spins: &[Strength], magnetisation: Option<f64>) -> Self {
        let shared_field = match magnetisation {
            Some(_) => spins.iter().map(|spin| spin.mean_field).sum::<f64>() / spins.len() as f64,
            None => 0.0,
        };
        let spin_variance = 1.0 - magnetisation.unwrap_or(0.0).powi(2);
        let squared_field = |spin: &Strength| {
            (spin.mean_field - shared_field).powi(2) + spin_variance * spin.squared_couplings
        };
        let mut squares: Vec<f64> = spins.iter().map(squared_field).collect();
        // A spin that feels nothing never freezes, and says nothing about the scale.
        squares.retain(|square| square.is_normal());
        if squares.is_empty() {
            // Any temperatures will do.
            return Self {
                hot: 1.0,
                cold: 0.1,
                shared_field,
            };
        }

        let mean = squares.iter().sum::<f64>() / squares.len() as f64;
        let quarter = squares.len() / 4;
        let (_, quartile, _) = squares.select_nth_unstable_by(quarter, f64::total_cmp);
        let weak = quartile.clamp(WEAKEST_SQUARE * mean, mean);
        Self {
            hot: HOT_FACTOR * mean.sqrt(),
            cold: COLD_FACTOR * weak.sqrt(),
            shared_field,
        }
    }

    /// Cools geometrically from hot to cold and then quenches, as `progress` runs from 0 to 1.
    pub(crate) fn temperature(&self, progress: f64) -> f64 {
        let through_cooling = (progress / COOLING_SHARE).min(1.0);
        let through_last_tenth = (10.0 * progress - 9.0).max(0.0);
        let cooled = self.hot * (self.cold / self.hot).powf(through_cooling);
        cooled * QUENCH_DEPTH.powf(through_last_tenth.powi(2))
    }
}
