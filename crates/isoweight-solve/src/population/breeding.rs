//! The two uses of the replicas, with their schedules and lengths. The constants are tuned.

use super::cooling::Schedule;

/// What to do with the replicas.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Breeding {
    /// Short anneals whose replicas are all recombined. That suits a lattice, where states differ in
    /// many separate regions.
    Merging,
    /// Long anneals that keep only their best replicas. That suits a random graph, where states
    /// differ nearly everywhere.
    Culling,
}

const CULLING_SCHEDULES: [Schedule; 3] = [
    // For a model that orders all at once, at a high temperature.
    Schedule {
        hot: 0.82,
        cold: 0.28,
        warmth: 0.55,
        culls: true,
    },
    // For one with hubs.
    Schedule {
        hot: 0.6,
        cold: 0.14,
        warmth: 0.78,
        culls: true,
    },
    // For one whose strong couplings are best settled first.
    Schedule {
        hot: 0.68,
        cold: 0.14,
        warmth: 0.35,
        culls: true,
    },
];
const MERGING_SCHEDULES: [Schedule; 2] = [
    Schedule {
        hot: 0.7,
        cold: 0.18,
        warmth: 0.0,
        culls: false,
    },
    Schedule {
        hot: 0.85,
        cold: 0.25,
        warmth: 0.0,
        culls: false,
    },
];

impl Breeding {
    pub(super) fn schedules(self) -> &'static [Schedule] {
        match self {
            Self::Merging => &MERGING_SCHEDULES,
            Self::Culling => &CULLING_SCHEDULES,
        }
    }

    /// An anneal earns a recombination of its replicas for each so many sweeps.
    pub(super) fn sweeps_per_recombination(self) -> u64 {
        match self {
            Self::Merging => 32,
            Self::Culling => 1024,
        }
    }

    /// Anneals grow quickly to so many sweeps, and slowly from there.
    pub(super) fn usual_length(self) -> u64 {
        match self {
            Self::Merging => 256,
            Self::Culling => 512,
        }
    }

    /// An anneal's sweeps over the square root of all its sweeps so far. So both the length and the
    /// number of the anneals grow.
    pub(super) fn length_factor(self) -> f64 {
        match self {
            Self::Merging => 3.5,
            Self::Culling => 32.0,
        }
    }
}
