//! A spin problem in single precision, whose spins may stand for clusters.

use isoweight_model::{Model, Vartype};

use crate::scale::Scale;

/// A smaller coefficient becomes 0. It cannot matter, and subnormal numbers are slow.
const SMALLEST: f64 = 1e-20;
/// A larger coefficient is cut down to this, so that sums stay finite in single precision.
const LARGEST: f64 = 1e20;

/// One entry `J_ij` in the row of spin `i`.
#[derive(Clone, Copy)]
pub(crate) struct Coupling {
    pub(crate) neighbour: u32,
    pub(crate) value: f32,
}

/// To minimise `Σ h_i·s_i + Σ_{i<j} J_ij·s_i·s_j` over spins of ±1, perhaps with `Σ w_i·s_i` fixed.
/// Energies are in a unit near the original model's hot temperature.
pub(crate) struct Problem {
    /// `h_i`.
    pub(crate) fields: Vec<f32>,
    /// Where each spin's row begins in `couplings`, and then where the last one ends.
    pub(crate) starts: Vec<usize>,
    /// Each pair is here twice, once in the row of each spin.
    pub(crate) couplings: Vec<Coupling>,
    /// `w_i`: 1 for a spin of the model, and the total spin of its members for a cluster.
    pub(crate) sizes: Vec<f32>,
    /// The spins of the model that each stands for.
    pub(crate) masses: Vec<f32>,
    /// The innermost of the [quotas](super::Quotas) that each is in.
    pub(crate) cells: Vec<u32>,
    /// The spins of the model.
    pub(crate) total_mass: usize,
    /// The value of `Σ w_i·s_i` that the constraint demands.
    pub(crate) total: Option<f64>,
    pub(crate) scale: Scale,
    /// The score's charge for each one too many or too few.
    pub(crate) imbalance_cost: f64,
}

impl Problem {
    pub(crate) fn of(model: &Model, weight: Option<usize>) -> Self {
        let spin_model = model.to_vartype(Vartype::Spin);
        let scale = Scale::of(model, weight);
        let count = model.variables();
        // Dividing by a power of two keeps whole numbers exact, and so equal gains equal.
        let unit = scale.hot.log2().round().exp2();

        let mut starts = vec![0];
        let mut couplings = Vec::with_capacity(2 * model.coupling_count());
        for i in 0..count {
            couplings.extend(spin_model.row(i).iter().map(|(j, value)| Coupling {
                neighbour: j as u32,
                value: narrow(value / unit),
            }));
            starts.push(couplings.len());
        }
        // A field that all spins share adds the same energy to all feasible states.
        let own_field = |field: &f64| narrow((field - scale.shared_field) / unit);
        let cold = scale.cold / unit;
        Self {
            fields: spin_model.linear().iter().map(own_field).collect(),
            starts,
            couplings,
            sizes: vec![1.0; count],
            masses: vec![1.0; count],
            cells: vec![0; count],
            total_mass: count,
            total: weight.map(|weight| 2.0 * weight as f64 - count as f64),
            scale: Scale {
                hot: scale.hot / unit,
                cold,
                shared_field: 0.0,
            },
            imbalance_cost: cold,
        }
    }

    /// The number of spins.
    pub(crate) fn len(&self) -> usize {
        self.fields.len()
    }

    #[inline(always)]
    pub(crate) fn row(&self, i: usize) -> &[Coupling] {
        &self.couplings[self.starts[i]..self.starts[i + 1]]
    }

    /// The same as pairs of a spin and its coupling.
    #[inline(always)]
    pub(crate) fn neighbours(&self, i: usize) -> impl Iterator<Item = (usize, f32)> {
        self.row(i)
            .iter()
            .map(|coupling| (coupling.neighbour as usize, coupling.value))
    }

    /// The fall in energy from flipping a spin, and whether it is *strained*: it has a coupling that is
    /// not satisfied, or its field outweighs them all.
    #[inline(always)]
    pub(crate) fn gain_and_strain(&self, spins: &[i8], i: usize) -> (f32, bool) {
        let spin = f32::from(spins[i]);
        let mut own_energy = spin * self.fields[i];
        let mut is_frustrated = false;
        for (j, coupling) in self.neighbours(i) {
            let term = spin * coupling * f32::from(spins[j]);
            own_energy += term;
            is_frustrated |= term > 0.0;
        }
        (2.0 * own_energy, is_frustrated || own_energy >= 0.0)
    }

    /// `Σ_j |J_ij|`.
    pub(crate) fn row_size(&self, i: usize) -> f32 {
        self.neighbours(i).map(|(_, coupling)| coupling.abs()).sum()
    }

    pub(crate) fn has_unit_sizes(&self) -> bool {
        self.sizes.iter().all(|&size| size == 1.0)
    }

    /// The share of the spins that are +1 in a feasible state, or a half if that is not fixed.
    pub(crate) fn expected_share_up(&self) -> f64 {
        match self.total {
            Some(total) if self.has_unit_sizes() => 0.5 + total / (2 * self.len()) as f64,
            _ => 0.5,
        }
    }

    /// The spins of the model for each of these.
    pub(crate) fn mean_mass(&self) -> f64 {
        self.total_mass as f64 / self.len() as f64
    }

    pub(crate) fn energy(&self, spins: &[i8]) -> f64 {
        let term =
            |coupling: &Coupling| coupling.value * f32::from(spins[coupling.neighbour as usize]);
        let mut energy = 0.0;
        for (i, &spin) in spins.iter().enumerate() {
            let from_neighbours: f32 = self.row(i).iter().map(term).sum();
            // Each pair is met from both ends, so each end takes half.
            energy += f64::from(f32::from(spin) * (self.fields[i] + from_neighbours / 2.0));
        }
        energy
    }

    /// The energy, plus a rough cost of repairing the weight. Lower is better.
    pub(crate) fn score(&self, spins: &[i8]) -> f64 {
        let terms = spins.iter().zip(&self.sizes);
        let total: f64 = terms
            .map(|(&spin, size)| f64::from(f32::from(spin) * size))
            .sum();
        let ones_astray = self.total.map_or(0.0, |goal| (total - goal).abs() / 2.0);
        self.energy(spins) + self.imbalance_cost * ones_astray
    }
}

fn narrow(value: f64) -> f32 {
    if value.abs() < SMALLEST {
        0.0
    } else {
        value.clamp(-LARGEST, LARGEST) as f32
    }
}
