use std::mem;

use crate::{Chain, Kernel, McmcError, Memory, Target};

/// The kernels of a combination.
pub(super) struct Parts<'a, T: Target> {
    pub(super) kernels: Vec<Box<dyn Kernel<T> + 'a>>,
    /// The part that gains most from moving chains together, if any gains.
    pub(super) leader: Option<usize>,
}

impl<'a, T: Target> Parts<'a, T> {
    pub(super) fn new() -> Self {
        Self {
            kernels: Vec::new(),
            leader: None,
        }
    }

    pub(super) fn push(&mut self, kernel: impl Kernel<T> + 'a) {
        if (kernel.is_self_paced(), kernel.group_size()) > (self.is_self_paced(), self.group_size())
        {
            self.leader = Some(self.kernels.len());
        }
        self.kernels.push(Box::new(kernel));
    }

    pub(super) fn group_size(&self) -> usize {
        self.leader
            .map_or(1, |leader| self.kernels[leader].group_size())
    }

    pub(super) fn is_self_paced(&self) -> bool {
        self.leader
            .is_some_and(|leader| self.kernels[leader].is_self_paced())
    }

    pub(super) fn can_stall(&self) -> bool {
        self.kernels.iter().any(Kernel::can_stall)
    }

    pub(super) fn check(&self, target: &T) -> Result<(), McmcError> {
        self.kernels.iter().try_for_each(|part| part.check(target))
    }

    /// One part that reaches every state is enough.
    pub(super) fn caveat(&self, target: &T) -> Option<String> {
        let caveats = self.kernels.iter().map(|part| part.caveat(target));
        Some(caveats.collect::<Option<Vec<_>>>()?.join("; "))
    }

    /// One step of one part, whose memory is within `whole`.
    #[inline]
    pub(super) fn step_part(
        &self,
        index: usize,
        target: &T,
        chain: &mut Chain<T::State>,
        whole: &mut Memory,
    ) {
        let memory = whole.part(index);
        chain.tally +=
            self.kernels[index].step_with(target, &mut chain.state, memory, &mut chain.rng);
    }
}

/// Runs `work` on chains that hold the memory of one part alone. It is also given what the other
/// parts remember, for each chain.
pub(super) fn with_memory_of_part<S>(
    index: usize,
    chains: &mut [Chain<S>],
    work: impl FnOnce(&mut [Chain<S>], &mut [Memory]),
) {
    let narrow = |chain: &mut Chain<S>| {
        let own = mem::take(chain.memory.part(index));
        mem::replace(&mut chain.memory, own)
    };
    let mut wholes: Vec<Memory> = chains.iter_mut().map(narrow).collect();
    work(chains, &mut wholes);
    for (chain, whole) in chains.iter_mut().zip(wholes) {
        let own = mem::replace(&mut chain.memory, whole);
        *chain.memory.part(index) = own;
    }
}
