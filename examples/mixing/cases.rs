//! What each experiment measures.

use std::fmt;

use anyhow::Result;
use clap::ValueEnum;
use isoweight::kernels::Mixing;
use isoweight::prelude::*;
use isoweight::run::KernelName::{
    self, Auto, BlockBoltzmann, BlockHeatBath, ClassicalSurrogate, Kawasaki, KawasakiLocal, Paper,
    Surrogate,
};
use serde::{Deserialize, Serialize};

/// The number of neighbours of each variable in the paper's graphs.
const DEGREE: usize = 3;

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Experiment {
    /// The paper: N from 16 to 512, with blocks of 16
    Sizes,
    /// The paper: blocks of 2 to 16, at N = 256
    Blocks,
    /// The paper's formula read literally, over 0 and 1
    Literal,
    /// `surrogate`, its controls and `auto` from N = 64 to 512, at β = 0.5
    Hot,
    /// `auto` from N = 64 to 512, at β = 1
    Cold,
    /// Every kernel across β, at N = 128
    Betas,
    /// `auto` on a dense Sherrington–Kirkpatrick model
    Dense,
    /// `auto` on a lattice gas
    Gas,
    /// `surrogate` and its control on blocks of 8 to 24, half full
    Large,
    /// The same on blocks of 8 to 32, with one variable in 16 at 1
    FewOnes,
}

// Checkpoints store the next three types by position: keep their fields and variants in order.

/// A kind of model.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
enum Family {
    /// A 3-regular spin glass, with variables of ±1.
    Spins,
    /// The same couplings between variables of 0 and 1.
    Literal,
    /// The Sherrington–Kirkpatrick model, in which every pair is coupled.
    Dense,
    /// Particles that attract on a square lattice.
    Gas,
    /// A 3-regular spin glass with few ones.
    FewOnes,
}

/// One measurement to make: a kernel on a model.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Case {
    family: Family,
    pub n: usize,
    /// 100 β. It is an integer so that a case can be the key of a map.
    beta_percent: u32,
    pub block_size: usize,
    /// Which of the random graphs, counted from 0.
    pub graph: u64,
    pub kernel: KernelName,
}

/// The result of a [`Case`].
#[derive(Debug, Serialize, Deserialize)]
pub struct Measured {
    pub mixing: Mixing,
    pub prepare_seconds: f64,
}

/// An experiment measures every combination of these, on each of its graphs.
struct Grid {
    family: Family,
    sizes: &'static [usize],
    betas_percent: &'static [u32],
    block_sizes: &'static [usize],
    kernels: &'static [KernelName],
}

impl Grid {
    /// The setting of the paper's Figure 3. Each experiment says how it differs from this.
    const PAPER: Self = Self {
        family: Family::Spins,
        sizes: &[128],
        betas_percent: &[50],
        block_sizes: &[16],
        kernels: &[Paper, Kawasaki, KawasakiLocal, BlockBoltzmann],
    };
}

/// What an experiment varies along the horizontal axis of its plots.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Axis {
    Size,
    BlockSize,
    Beta,
}

impl Axis {
    pub fn label(self) -> &'static str {
        match self {
            Self::Size => "N",
            Self::BlockSize => "block size",
            Self::Beta => "β",
        }
    }

    /// Where a case lies on this axis.
    pub fn place_of(self, case: &Case) -> f64 {
        match self {
            Self::Size => case.n as f64,
            Self::BlockSize => case.block_size as f64,
            Self::Beta => case.beta(),
        }
    }
}

impl Experiment {
    /// Everything to measure. Cases at the same place on the axis are next to each other.
    pub fn cases(self, quick: bool, graphs: u64) -> Vec<Case> {
        let grid = self.grid(quick);
        let mut cases = Vec::new();
        for &n in grid.sizes {
            for &beta_percent in grid.betas_percent {
                for &block_size in grid.block_sizes {
                    for graph in 0..graphs {
                        cases.extend(grid.kernels.iter().map(|&kernel| Case {
                            family: grid.family,
                            n,
                            beta_percent,
                            block_size,
                            graph,
                            kernel,
                        }));
                    }
                }
            }
        }
        cases
    }

    pub fn axis(self) -> Axis {
        match self {
            Self::Sizes | Self::Literal | Self::Hot | Self::Cold => Axis::Size,
            Self::Blocks | Self::Large | Self::FewOnes => Axis::BlockSize,
            Self::Betas | Self::Dense | Self::Gas => Axis::Beta,
        }
    }

    fn grid(self, quick: bool) -> Grid {
        let full_or_quick = |full: &'static [usize], small| if quick { small } else { full };
        match self {
            // Figure 4.
            Self::Sizes => Grid {
                sizes: full_or_quick(&[16, 32, 64, 128, 256, 512], &[16, 32, 64]),
                ..Grid::PAPER
            },
            // Figure 5.
            Self::Blocks => Grid {
                sizes: full_or_quick(&[256], &[32]),
                block_sizes: full_or_quick(&[2, 4, 6, 8, 10, 12, 14, 16], &[4, 8, 16]),
                ..Grid::PAPER
            },
            Self::Literal => Grid {
                family: Family::Literal,
                sizes: full_or_quick(&[128], &[32]),
                ..Grid::PAPER
            },
            Self::Hot => Grid {
                sizes: full_or_quick(&[64, 128, 256, 512], &[64]),
                kernels: &[Surrogate, Kawasaki, Auto, BlockHeatBath, ClassicalSurrogate],
                ..Grid::PAPER
            },
            Self::Cold => Grid {
                sizes: full_or_quick(&[64, 128, 256, 512], &[64]),
                betas_percent: &[100],
                kernels: &[Kawasaki, Auto],
                ..Grid::PAPER
            },
            Self::Betas => Grid {
                sizes: full_or_quick(&[128], &[32]),
                betas_percent: &[25, 50, 75, 100],
                kernels: &[Paper, Surrogate, Kawasaki, BlockBoltzmann, Auto],
                ..Grid::PAPER
            },
            Self::Dense => Grid {
                family: Family::Dense,
                sizes: full_or_quick(&[256], &[64]),
                betas_percent: &[30, 80],
                kernels: &[Kawasaki, Auto],
                ..Grid::PAPER
            },
            Self::Large => Grid {
                sizes: full_or_quick(&[240], &[48]),
                block_sizes: full_or_quick(&[8, 12, 16, 20, 24], &[8, 12]),
                kernels: &[Surrogate, Kawasaki, ClassicalSurrogate],
                ..Grid::PAPER
            },
            Self::FewOnes => Grid {
                family: Family::FewOnes,
                sizes: full_or_quick(&[384], &[96]),
                block_sizes: full_or_quick(&[8, 16, 24, 32], &[16, 32]),
                kernels: &[Surrogate, Kawasaki, ClassicalSurrogate],
                ..Grid::PAPER
            },
            Self::Gas => Grid {
                family: Family::Gas,
                sizes: full_or_quick(&[256], &[64]),
                betas_percent: &[30, 55],
                kernels: &[Kawasaki, Auto],
                ..Grid::PAPER
            },
        }
    }
}

impl Case {
    pub fn beta(&self) -> f64 {
        f64::from(self.beta_percent) / 100.0
    }

    pub fn with_kernel(self, kernel: KernelName) -> Self {
        Self { kernel, ..self }
    }

    pub fn is_literal(&self) -> bool {
        self.family == Family::Literal
    }

    pub fn target(&self, seed: u64) -> Result<Boltzmann> {
        let model = self.model(seed)?;
        let ones = match self.family {
            Family::Gas => self.n / 5,
            Family::FewOnes => self.n / 16,
            Family::Spins | Family::Literal | Family::Dense => self.n / 2,
        };
        Ok(Boltzmann::new(&model, self.beta(), Some(ones))?)
    }

    fn model(&self, seed: u64) -> Result<Model> {
        Ok(match self.family {
            Family::Spins | Family::FewOnes => generate::spin_glass(self.n, DEGREE, seed)?,
            Family::Literal => {
                // The densest subgraph minimises −Σ J x x, so its negative is the paper's sum.
                let graph = generate::regular_graph(self.n, DEGREE, seed)?;
                graph.to_model(Problem::Densest)?.scaled(-1.0)?
            }
            Family::Dense => generate::sherrington_kirkpatrick(self.n, seed)?,
            Family::Gas => {
                let lattice = generate::square_lattice(self.n.isqrt(), -1.0)?;
                lattice.to_model(Problem::Ising)?
            }
        })
    }
}

impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{}, N = {}, β = {}, blocks of {}, graph {}",
            self.kernel,
            self.n,
            self.beta(),
            self.block_size,
            self.graph
        )
    }
}
