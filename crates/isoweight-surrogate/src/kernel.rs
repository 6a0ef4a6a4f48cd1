//! From a surrogate to a kernel, and the choices on the way.

use isoweight_kernels::{BlockKernel, Boltzmann, Scan};
use isoweight_made::Completion;
use isoweight_mcmc::Control;

use crate::{Surrogate, SurrogateError, SurrogateProposal};

/// 384 MiB, which holds the tables of about 1,800 blocks of 16.
const DEFAULT_MEMORY_BUDGET: usize = 384 << 20;

/// How a [`Surrogate`] is turned into a kernel.
///
/// Every style gives an exact kernel, and none needs the networks to be trained again.
#[derive(Debug, Clone)]
pub struct Style {
    pub(crate) completion: Completion,
    pub(crate) calibrated: bool,
    pub(crate) sighted: bool,
    pub(crate) memory_budget: usize,
    pub(crate) control: Control,
    scan: Scan,
}

impl Style {
    /// As published: random blocks, the networks as trained, and wrong weights rejected.
    pub fn paper() -> Self {
        Self {
            completion: Completion::Free,
            calibrated: false,
            sighted: false,
            memory_budget: DEFAULT_MEMORY_BUDGET,
            control: Control::new(),
            scan: Scan::Random,
        }
    }

    /// Blocks in turn, weights forced, each network calibrated to the target's β, and the
    /// boundary shown to those that can see it.
    pub fn tuned() -> Self {
        Self::paper()
            .completion(Completion::Forced)
            .calibrated(true)
            .sighted(true)
            .scan(Scan::InTurn)
    }

    /// Whether a draw's last bits are forced to give the right weight.
    #[must_use]
    pub fn completion(mut self, completion: Completion) -> Self {
        self.completion = completion;
        self
    }

    /// Whether [sighted](crate::Pipeline::sighted) networks are shown the fields from outside their
    /// blocks. They then need no tables, and always give the right weight.
    #[must_use]
    pub fn sighted(mut self, sighted: bool) -> Self {
        self.sighted = sighted;
        self
    }

    /// Whether each tabulated or sighted law is raised to the power that best matches the target's β.
    #[must_use]
    pub fn calibrated(mut self, calibrated: bool) -> Self {
        self.calibrated = calibrated;
        self
    }

    /// The order of the blocks.
    #[must_use]
    pub fn scan(mut self, scan: Scan) -> Self {
        self.scan = scan;
        self
    }

    /// The most bytes for tables, 384 MiB by default. Blind blocks beyond it, and those of more than 16
    /// variables, run their network at each step, which is far slower.
    #[must_use]
    pub fn memory_budget(mut self, bytes: usize) -> Self {
        self.memory_budget = bytes;
        self
    }

    /// Threads, time limit and cancellation while the tables are made.
    #[must_use]
    pub fn control(mut self, control: Control) -> Self {
        self.control = control;
        self
    }
}

/// One step proposes one block from a surrogate.
pub type SurrogateKernel = BlockKernel<SurrogateProposal>;

impl Surrogate {
    /// The style that goes with the pipeline that made it.
    pub fn style(&self) -> Style {
        if self.tuned {
            Style::tuned()
        } else {
            Style::paper()
        }
    }

    /// The kernel in that [`style`](Self::style).
    ///
    /// # Errors
    /// As for [`proposal`](Self::proposal).
    pub fn kernel(&self, target: &Boltzmann) -> Result<SurrogateKernel, SurrogateError> {
        self.kernel_with(target, &self.style())
    }

    /// The kernel in another style.
    ///
    /// # Errors
    /// As for [`proposal`](Self::proposal).
    pub fn kernel_with(
        &self,
        target: &Boltzmann,
        style: &Style,
    ) -> Result<SurrogateKernel, SurrogateError> {
        let proposal = self.proposal(target, style)?;
        let kernel = BlockKernel::new(target.model(), self.partitions(), proposal)?;
        Ok(kernel.scan(style.scan))
    }
}
