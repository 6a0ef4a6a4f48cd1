//! Temperatures from the model itself, so that scaling it changes nothing.

/// The typical field on a spin of a random state.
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
    /// `spins` gives each spin's mean field and the sum of its squared couplings. `magnetisation`
    /// is the mean spin, if it is fixed.
    pub(crate) fn new(spins: &[(f64, f64)], magnetisation: Option<f64>) -> Self {
        let count = spins.len() as f64;
        let shared_field = magnetisation.map_or(0.0, |_| {
            spins.iter().map(|spin| spin.0).sum::<f64>() / count
        });
        let variance = 1.0 - magnetisation.unwrap_or(0.0).powi(2);
        let mut squares: Vec<f64> = spins
            .iter()
            .map(|(field, couplings)| (field - shared_field).powi(2) + variance * couplings)
            .collect();
        squares.retain(|square| square.is_normal());
        if squares.is_empty() {
            return Self {
                hot: 1.0,
                cold: 0.1,
                shared_field,
            };
        }
        let mean = squares.iter().sum::<f64>() / squares.len() as f64;
        let quartile = squares.len() / 4;
        let low = *squares.select_nth_unstable_by(quartile, f64::total_cmp).1;
        Self {
            hot: 0.8 * mean.sqrt(),
            cold: 0.18 * low.clamp(1e-12 * mean, mean).sqrt(),
            shared_field,
        }
    }

    /// Cools geometrically from `hot` to `cold`, and in the last tenth on to a hundredth of that.
    pub(crate) fn temperature(&self, progress: f64) -> f64 {
        self.hot
            * (self.cold / self.hot).powf((progress / 0.9).min(1.0))
            * 0.01_f64.powf((10.0 * progress - 9.0).max(0.0).powi(2))
    }

    /// The scale of a model in its own units.
    pub(crate) fn of(model: &isoweight_model::Model, weight: Option<usize>) -> Self {
        let (spins, unit) = (
            model.to_vartype(isoweight_model::Vartype::Spin),
            model.magnitude().max(f64::MIN_POSITIVE),
        );
        let magnetisation =
            weight.map(|weight| 2.0 * weight as f64 / model.variables() as f64 - 1.0);
        let spin = |i: usize| {
            let couplings = spins.row(i).iter().map(|(_, coupling)| coupling / unit);
            couplings.fold((spins.linear()[i] / unit, 0.0), |(field, squares), j| {
                (field + magnetisation.unwrap_or(0.0) * j, squares + j * j)
            })
        };
        let scale = Self::new(
            &(0..model.variables()).map(spin).collect::<Vec<_>>(),
            magnetisation,
        );
        Self {
            hot: scale.hot * unit,
            cold: scale.cold * unit,
            shared_field: scale.shared_field * unit,
        }
    }
}
