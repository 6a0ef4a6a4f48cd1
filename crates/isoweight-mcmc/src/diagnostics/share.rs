use super::album::Album;
use super::{Quantity, Snapshots};

/// How often one variable was 1.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Share {
    /// Its position among the target's [`indicators`](crate::Target::indicators).
    pub variable: usize,
    /// The fraction of each chain's snapshots in which it was 1.
    pub by_chain: Vec<f64>,
}

impl Share {
    /// The fraction over all chains.
    pub fn mean(&self) -> f64 {
        self.by_chain.iter().sum::<f64>() / self.by_chain.len() as f64
    }

    pub(crate) fn of_each_variable(snapshots: &[Snapshots]) -> Vec<Self> {
        let Some(album) = Album::of(snapshots) else {
            return Vec::new();
        };
        let halves = album.count_bits();
        let counted = (album.chains[0].len() / 2 * 2) as f64;
        let share = |bit: usize| {
            let Quantity::Variable { index } = album.layout.quantity(bit) else {
                return None;
            };
            let of_chain = |halves: &[Vec<u8>]| {
                (f64::from(halves[0][bit]) + f64::from(halves[1][bit])) / counted
            };
            (index < album.layout.width()).then(|| Self {
                variable: index,
                by_chain: halves.chunks(2).map(of_chain).collect(),
            })
        };
        (0..halves[0].len()).filter_map(share).collect()
    }
}
