//! A spin problem in single precision, whose spins may stand for clusters.

use isoweight_model::{Model, Vartype};

use crate::scale::Scale;

/// A smaller coefficient becomes 0. It cannot matter, and subnormal numbers are slow.
const SMALLEST: f64 = 1e-20;
/// A larger coefficient is cut down to this, so that sums stay finite in single precision.
const LARGEST: f64 = 1e20;

/// One entry `J_ij` in the row of spin `i`.
#[derive(Clone, Copy)]
pub(super) struct Coupling {
    pub(super) neighbour: u32,
    pub(super) value: f32,
}

/// To minimise `Σ h_i·s_i + Σ_{i<j} J_ij·s_i·s_j` over spins of ±1, perhaps with `Σ w_i·s_i` fixed.
/// Energies are in units of the original model's hot temperature.
pub(super) struct Problem {
    /// `h_i`.
    pub(super) fields: Vec<f32>,
    /// Where each spin's row begins in `couplings`, and then where the last one ends.
    pub(super) starts: Vec<usize>,
    /// Each pair is here twice, once in the row of each spin.
    pub(super) couplings: Vec<Coupling>,
    /// `w_i`: 1 for a spin of the model, and the total spin of its members for a cluster.
    pub(super) sizes: Vec<f32>,
    /// The value of `Σ w_i·s_i` that the constraint demands.
    pub(super) total: Option<f64>,
    pub(super) scale: Scale,
    /// The score's charge for each one too many or too few.
    pub(super) imbalance_cost: f64,
}

impl Problem {
    pub(super) fn of(model: &Model, weight: Option<usize>) -> Self {
        let spin_model = model.to_vartype(Vartype::Spin);
        let scale = Scale::of(model, weight);
        let count = model.variables();

        let mut starts = vec![0];
        let mut couplings = Vec::with_capacity(2 * model.coupling_count());
        for i in 0..count {
            couplings.extend(spin_model.row(i).iter().map(|(j, value)| Coupling {
                neighbour: j as u32,
                value: narrow(value / scale.hot),
            }));
            starts.push(couplings.len());
        }
        // A field that all spins share adds the same energy to all feasible states.
        let own_field = |field: &f64| narrow((field - scale.shared_field) / scale.hot);
        let cold = scale.cold / scale.hot;
        Self {
            fields: spin_model.linear().iter().map(own_field).collect(),
            starts,
            couplings,
            sizes: vec![1.0; count],
            total: weight.map(|weight| 2.0 * weight as f64 - count as f64),
            scale: Scale {
                hot: 1.0,
                cold,
                shared_field: 0.0,
            },
            imbalance_cost: cold,
        }
    }

    /// The number of spins.
    pub(super) fn len(&self) -> usize {
        self.fields.len()
    }

    #[inline(always)]
    pub(super) fn row(&self, i: usize) -> &[Coupling] {
        &self.couplings[self.starts[i]..self.starts[i + 1]]
    }

    /// The share of the spins that are +1 in a feasible state, or a half if that is not fixed.
    pub(super) fn expected_share_up(&self) -> f64 {
        let has_unit_sizes = self.sizes.iter().all(|&size| size == 1.0);
        match self.total {
            Some(total) if has_unit_sizes => 0.5 + total / (2 * self.len()) as f64,
            _ => 0.5,
        }
    }

    /// The energy, plus a rough cost of repairing the weight. Lower is better.
    pub(super) fn score(&self, spins: &[i8]) -> f64 {
        let term =
            |coupling: &Coupling| coupling.value * f32::from(spins[coupling.neighbour as usize]);
        let mut energy = 0.0;
        let mut total = 0.0;
        for (i, &spin) in spins.iter().enumerate() {
            let spin = f32::from(spin);
            let from_neighbours: f32 = self.row(i).iter().map(term).sum();
            // Each pair is met from both ends, so each end takes half.
            energy += f64::from(spin * (self.fields[i] + from_neighbours / 2.0));
            total += f64::from(spin * self.sizes[i]);
        }
        let ones_astray = self.total.map_or(0.0, |goal| (total - goal).abs() / 2.0);
        energy + self.imbalance_cost * ones_astray
    }
}

fn narrow(value: f64) -> f32 {
    if value.abs() < SMALLEST {
        0.0
    } else {
        value.clamp(-LARGEST, LARGEST) as f32
    }
}
