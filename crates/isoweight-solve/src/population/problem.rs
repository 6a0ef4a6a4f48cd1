//! A spin problem in single precision, whose spins may stand for clusters.

use isoweight_model::{Model, Vartype};

use crate::scale::Scale;

/// Contraction is worth it if it leaves at most this share of the spins.
const WORTH_CONTRACTING: f64 = 0.7;

pub(super) struct Problem {
    /// In units of the model's hot temperature.
    pub(super) fields: Vec<f32>,
    pub(super) starts: Vec<usize>,
    pub(super) couplings: Vec<(u32, f32)>,
    /// What each spin adds to the total when it is +1.
    pub(super) sizes: Vec<f32>,
    /// The total that the constraint demands.
    pub(super) total: Option<f64>,
    pub(super) scale: Scale,
    /// The score's charge for each one too many or too few.
    imbalance_cost: f64,
}

impl Problem {
    pub(super) fn of(model: &Model, weight: Option<usize>) -> Self {
        let (spins, scale, count) = (
            model.to_vartype(Vartype::Spin),
            Scale::of(model, weight),
            model.variables(),
        );
        // Subnormal numbers are slow, and too small to matter.
        let narrow = |value: f64| {
            if (value / scale.hot).abs() < 1e-20 {
                0.0
            } else {
                (value / scale.hot).clamp(-1e20, 1e20) as f32
            }
        };
        let (mut starts, mut couplings) = (vec![0], Vec::with_capacity(2 * model.coupling_count()));
        for i in 0..count {
            couplings.extend(
                spins
                    .row(i)
                    .iter()
                    .map(|(j, coupling)| (j as u32, narrow(coupling))),
            );
            starts.push(couplings.len());
        }
        Self {
            fields: spins
                .linear()
                .iter()
                .map(|field| narrow(field - scale.shared_field))
                .collect(),
            sizes: vec![1.0; count],
            total: weight.map(|weight| 2.0 * weight as f64 - count as f64),
            scale: Scale {
                hot: 1.0,
                cold: scale.cold / scale.hot,
                shared_field: 0.0,
            },
            imbalance_cost: scale.cold / scale.hot,
            starts,
            couplings,
        }
    }

    pub(super) fn len(&self) -> usize {
        self.fields.len()
    }

    #[inline(always)]
    pub(super) fn row(&self, i: usize) -> &[(u32, f32)] {
        &self.couplings[self.starts[i]..self.starts[i + 1]]
    }

    /// The energy, plus a rough cost of repairing the weight.
    pub(super) fn score(&self, spins: &[i8]) -> f64 {
        let (mut energy, mut total) = (0.0, 0.0);
        for (i, &spin) in spins.iter().enumerate() {
            let pull: f32 = self
                .row(i)
                .iter()
                .map(|&(j, coupling)| coupling * f32::from(spins[j as usize]))
                .sum();
            energy += f64::from(f32::from(spin) * (self.fields[i] + pull / 2.0));
            total += f64::from(f32::from(spin) * self.sizes[i]);
        }
        energy
            + self.imbalance_cost
                * self
                    .total
                    .map_or(0.0, |wanted| (total - wanted).abs() / 2.0)
    }

    /// Joins coupled spins that all of `others` turn alike from `base`. In the new problem, all +1
    /// is `base`. Returns it with each spin's cluster.
    pub(super) fn contract(&self, base: &[i8], others: &[Vec<i8>]) -> Option<(Self, Vec<u32>)> {
        let turns: Vec<u8> = (0..self.len())
            .map(|i| {
                others
                    .iter()
                    .fold(0, |turns, other| 2 * turns + u8::from(other[i] != base[i]))
            })
            .collect();
        let (mut cluster_of, mut members, mut ends) = (
            vec![u32::MAX; self.len()],
            Vec::with_capacity(self.len()),
            vec![0],
        );
        for root in 0..self.len() {
            if cluster_of[root] != u32::MAX {
                continue;
            }
            let (cluster, mut next) = (ends.len() as u32 - 1, members.len());
            cluster_of[root] = cluster;
            members.push(root);
            while let Some(&i) = members.get(next) {
                for &(j, _) in self.row(i) {
                    if cluster_of[j as usize] == u32::MAX && turns[j as usize] == turns[i] {
                        cluster_of[j as usize] = cluster;
                        members.push(j as usize);
                    }
                }
                next += 1;
            }
            ends.push(members.len());
        }
        let count = ends.len() - 1;
        if count < 2 || count as f64 > WORTH_CONTRACTING * self.len() as f64 {
            return None;
        }
        let mut smaller = Self {
            fields: vec![0.0; count],
            starts: vec![0],
            couplings: Vec::new(),
            sizes: vec![0.0; count],
            ..*self
        };
        let (mut sums, mut touched, mut strengths) = (vec![0.0_f32; count], Vec::new(), Vec::new());
        for cluster in 0..count {
            for &i in &members[ends[cluster]..ends[cluster + 1]] {
                smaller.fields[cluster] += self.fields[i] * f32::from(base[i]);
                smaller.sizes[cluster] += self.sizes[i] * f32::from(base[i]);
                for &(j, coupling) in self
                    .row(i)
                    .iter()
                    .filter(|&&(j, _)| cluster_of[j as usize] as usize != cluster)
                {
                    touched.push(cluster_of[j as usize]);
                    sums[cluster_of[j as usize] as usize] +=
                        coupling * f32::from(base[i] * base[j as usize]);
                }
            }
            let row = touched
                .drain(..)
                .map(|other| (other, std::mem::take(&mut sums[other as usize])));
            smaller
                .couplings
                .extend(row.filter(|(_, coupling)| coupling.abs() > 1e-6));
            smaller.starts.push(smaller.couplings.len());
            strengths.push((
                smaller.fields[cluster].into(),
                smaller
                    .row(cluster)
                    .iter()
                    .map(|&(_, j)| f64::from(j).powi(2))
                    .sum(),
            ));
        }
        smaller.scale = Scale::new(&strengths, None);
        Some((smaller, cluster_of))
    }
}
