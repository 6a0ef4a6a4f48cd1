//! A model as spins in single precision, and the smaller problems that merging its spins gives.

mod clusters;
mod contraction;
mod landscape;
mod problem;
mod quotas;
mod vacancies;

pub(crate) use clusters::{Clusters, differences};
pub(crate) use contraction::Contraction;
pub(crate) use landscape::{Landscape, LazyLandscape};
pub(crate) use problem::Problem;
pub(crate) use quotas::{Quotas, Tallies};
pub(crate) use vacancies::Vacancies;

pub(crate) fn to_bits(spins: &[i8]) -> Vec<u8> {
    spins.iter().map(|&spin| u8::from(spin > 0)).collect()
}

pub(crate) fn to_spins(bits: &[u8]) -> Vec<i8> {
    bits.iter().map(|&bit| 2 * bit as i8 - 1).collect()
}
