//! The states of a model with few of them, however many variables it has.

use crate::{Model, ModelError};

/// Every state of a problem, as the few variables in which it differs from a common background. A
/// thousand variables with one 1 make only a thousand states.
///
/// ```
/// let model = isoweight_model::generate::spin_glass(100, 3, 0)?;
/// let listing = model.list_states(Some(98), 20_000)?;
/// assert_eq!(listing.len(), 4950);
/// assert!((listing.energies()[7] - model.energy(&listing.bits(7))?).abs() < 1e-12);
/// # Ok::<(), isoweight_model::ModelError>(())
/// ```
#[derive(Debug, Clone)]
pub struct Listing {
    model: Model,
    /// Each variable's usual bit.
    background: Vec<u8>,
    /// For each state, the variables that have the other bit.
    exceptions: Vec<Vec<usize>>,
}

impl Model {
    /// Lists the states with `weight` ones, or all states, in the order of
    /// [`enumerate`](Self::enumerate).
    ///
    /// # Errors
    /// If there are more than `limit` states, or `weight` exceeds the number of variables.
    pub fn list_states(&self, weight: Option<usize>, limit: usize) -> Result<Listing, ModelError> {
        let count = self.variables();
        if self.count_states(weight)? > limit as f64 {
            return Err(ModelError::TooManyToList { limit });
        }
        let mostly_ones = weight.is_some_and(|weight| 2 * weight > count);
        let mut exceptions = match weight {
            None => all_subsets(count),
            Some(weight) => subsets_of_size(weight.min(count - weight), count),
        };
        if mostly_ones {
            exceptions.reverse();
        }
        let background = vec![mostly_ones.into(); count];
        Ok(Listing::new(self, background, exceptions))
    }

    /// The number of states: exact up to 1e14, and infinite beyond the range of a float.
    pub(crate) fn count_states(&self, weight: Option<usize>) -> Result<f64, ModelError> {
        let count = self.variables();
        let Some(weight) = weight else {
            return Ok((count as f64).exp2());
        };
        if weight > count {
            return Err(ModelError::WeightTooLarge { weight, count });
        }
        let mut ways: f64 = 1.0;
        for chosen in 0..weight.min(count - weight) {
            ways = (ways * (count - chosen) as f64 / (chosen + 1) as f64).round();
            if ways.is_infinite() {
                break;
            }
        }
        Ok(ways)
    }
}

impl Listing {
    pub(crate) fn new(model: &Model, background: Vec<u8>, exceptions: Vec<Vec<usize>>) -> Self {
        Self {
            model: model.clone(),
            background,
            exceptions,
        }
    }

    /// The number of states.
    #[allow(clippy::len_without_is_empty, reason = "there is always a state")]
    pub fn len(&self) -> usize {
        self.exceptions.len()
    }

    /// One 0 or 1 for each variable of a state.
    ///
    /// # Panics
    /// Like a slice, if `state` is out of range.
    pub fn bits(&self, state: usize) -> Vec<u8> {
        let mut bits = self.background.clone();
        self.exceptions[state]
            .iter()
            .for_each(|&variable| bits[variable] ^= 1);
        bits
    }

    /// The energy of each state, up to rounding. Each costs only the degrees of its few exceptions.
    pub fn energies(&self) -> Vec<f64> {
        let model = &self.model;
        let background = &self.background;
        let valid = "listed states fit their model";
        if let Some(bins) = model.bins() {
            let base = bins.energy(model, background);
            let energy = |flipped: &Vec<usize>| {
                let mut energy = base;
                energy += model.exact_change(bins, background, flipped);
                energy.total()
            };
            return self.exceptions.iter().map(energy).collect();
        }
        let base = model.energy(background).expect(valid);
        let change = |flipped: &Vec<usize>| model.energy_change(background, flipped).expect(valid);
        self.exceptions
            .iter()
            .map(|flipped| base + change(flipped))
            .collect()
    }
}

fn all_subsets(count: usize) -> Vec<Vec<usize>> {
    let members = |mask: usize| (0..count).filter(|i| mask >> i & 1 == 1).collect();
    (0..1 << count).map(members).collect()
}

/// In the order of their bit masks: the lowest member that has room moves up, and those below it
/// go back to the start.
pub(crate) fn subsets_of_size(size: usize, count: usize) -> Vec<Vec<usize>> {
    let mut subset: Vec<usize> = (0..size).collect();
    let mut all = vec![subset.clone()];
    let has_room =
        |subset: &[usize], at: usize| subset[at] + 1 < *subset.get(at + 1).unwrap_or(&count);
    while let Some(moving) = (0..size).find(|&at| has_room(&subset, at)) {
        subset[moving] += 1;
        (0..moving).for_each(|at| subset[at] = at);
        all.push(subset.clone());
    }
    all
}

#[cfg(test)]
mod tests {
    use crate::{ModelError, generate};

    #[test]
    fn a_listing_agrees_with_enumeration() {
        let model = generate::spin_glass(8, 3, 0).unwrap();
        for weight in (0..=8).map(Some).chain([None]) {
            let listing = model.list_states(weight, 256).unwrap();
            let plain = model.enumerate(weight).unwrap();
            assert_eq!(listing.len(), plain.states().len());
            for (state, energy) in listing.energies().into_iter().enumerate() {
                let packed = listing
                    .bits(state)
                    .iter()
                    .rev()
                    .fold(0, |all, &bit| all << 1 | u64::from(bit));
                assert_eq!(packed, plain.states()[state]);
                assert!((energy - plain.energies()[state]).abs() < 1e-12);
            }
        }
        assert_eq!(model.list_states(Some(4), 70).unwrap().len(), 70);
        assert_eq!(
            model.list_states(Some(4), 69).unwrap_err(),
            ModelError::TooManyToList { limit: 69 }
        );
    }
}
