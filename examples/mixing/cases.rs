//! What each experiment measures.

use std::fmt;

use clap::ValueEnum;
use isoweight::kernels::Mixing;
use isoweight::prelude::*;
use isoweight::run::KernelName::{self, *};
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Experiment {
    /// The paper: N from 16 to 512, with blocks of 16
    Sizes,
    /// The paper: blocks of 2 to 16, at N = 256
    Blocks,
    /// The paper's formula read literally, over 0 and 1
    Literal,
    /// `surrogate` and `auto` from N = 64 to 512, at β = 0.5
    Hot,
    /// `auto` from N = 64 to 512, at β = 1
    Cold,
    /// Every kernel across β, at N = 128
    Betas,
    /// `auto` on a dense Sherrington–Kirkpatrick model
    Dense,
    /// `auto` on a lattice gas
    Gas,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
enum Family {
    Spins,
    Literal,
    Dense,
    Gas,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Case {
    family: Family,
    pub n: usize,
    beta_percent: u32,
    pub block_size: usize,
    pub graph: u64,
    pub kernel: KernelName,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Measured {
    pub mixing: Mixing,
    pub prepare_seconds: f64,
}

impl Experiment {
    pub fn cases(self, quick: bool, graphs: u64) -> Vec<Case> {
        let pick =
            |full: &[usize], small: &[usize]| if quick { small.to_vec() } else { full.to_vec() };
        let (large, paper) = (
            pick(&[64, 128, 256, 512], &[64]),
            vec![Paper, Kawasaki, KawasakiLocal, BlockBoltzmann],
        );
        let (family, sizes, betas, blocks, kernels) = match self {
            Self::Sizes => (
                Family::Spins,
                pick(&[16, 32, 64, 128, 256, 512], &[16, 32, 64]),
                vec![50],
                vec![16],
                paper,
            ),
            Self::Blocks => (
                Family::Spins,
                pick(&[256], &[32]),
                vec![50],
                pick(&[2, 4, 6, 8, 10, 12, 14, 16], &[4, 8, 16]),
                paper,
            ),
            Self::Literal => (
                Family::Literal,
                pick(&[128], &[32]),
                vec![50],
                vec![16],
                paper,
            ),
            Self::Hot => (
                Family::Spins,
                large,
                vec![50],
                vec![16],
                vec![Surrogate, Kawasaki, Auto],
            ),
            Self::Cold => (
                Family::Spins,
                large,
                vec![100],
                vec![16],
                vec![Kawasaki, Auto],
            ),
            Self::Betas => (
                Family::Spins,
                pick(&[128], &[32]),
                vec![25, 50, 75, 100],
                vec![16],
                vec![Paper, Surrogate, Kawasaki, BlockBoltzmann, Auto],
            ),
            Self::Dense => (
                Family::Dense,
                pick(&[256], &[64]),
                vec![30, 80],
                vec![16],
                vec![Kawasaki, Auto],
            ),
            Self::Gas => (
                Family::Gas,
                pick(&[256], &[64]),
                vec![30, 55],
                vec![16],
                vec![Kawasaki, Auto],
            ),
        };
        let mut cases = Vec::new();
        for (&n, &beta_percent) in sizes
            .iter()
            .flat_map(|n| betas.iter().map(move |beta| (n, beta)))
        {
            for (&block_size, graph) in blocks
                .iter()
                .flat_map(|size| (0..graphs).map(move |graph| (size, graph)))
            {
                cases.extend(kernels.iter().map(|&kernel| Case {
                    family,
                    n,
                    beta_percent,
                    block_size,
                    graph,
                    kernel,
                }));
            }
        }
        cases
    }

    /// What varies, and its value in a case.
    pub fn axis(self, case: &Case) -> (&'static str, f64) {
        match self {
            Self::Blocks => ("block size", case.block_size as f64),
            Self::Betas | Self::Dense | Self::Gas => ("β", case.beta()),
            _ => ("N", case.n as f64),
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

    pub fn target(&self, seed: u64) -> anyhow::Result<Boltzmann> {
        let model = match self.family {
            Family::Spins => generate::spin_glass(self.n, 3, seed)?,
            Family::Literal => generate::regular_graph(self.n, 3, seed)?
                .to_model(Problem::Densest)?
                .scaled(-1.0)?,
            Family::Dense => generate::sherrington_kirkpatrick(self.n, seed)?,
            Family::Gas => {
                generate::square_lattice(self.n.isqrt(), -1.0)?.to_model(Problem::Ising)?
            }
        };
        Ok(Boltzmann::new(
            &model,
            self.beta(),
            Some(self.n / if self.family == Family::Gas { 5 } else { 2 }),
        )?)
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
