//! The ways to move several chains, each written in terms of another. All of them leave every
//! chain as single steps would.

use crate::{Between, Chain, Kernel, Memory, Stream, Tally, Target};

/// [`Kernel::advance`], one chain after another.
#[inline]
pub(crate) fn advance_singly<T: Target, K: Kernel<T> + ?Sized>(
    kernel: &K,
    target: &T,
    chains: &mut [Chain<T::State>],
    draws: u64,
    thin: u64,
    keep: &mut dyn FnMut(usize, &T::State),
) {
    for (position, chain) in chains.iter_mut().enumerate() {
        let Chain {
            state,
            rng,
            tally,
            memory,
        } = chain;
        for _ in 0..draws {
            *tally += take_steps(kernel, target, state, memory, rng, thin);
            keep(position, state);
        }
    }
}

/// As arguments of their own, the references are known not to alias, so more stays in registers.
#[inline(never)]
fn take_steps<T: Target, K: Kernel<T> + ?Sized>(
    kernel: &K,
    target: &T,
    state: &mut T::State,
    memory: &mut Memory,
    rng: &mut Stream,
    steps: u64,
) -> Tally {
    let mut tally = Tally::default();
    for _ in 0..steps {
        tally += kernel.step_with(target, state, memory, rng);
    }
    tally
}

/// [`Kernel::advance`] through [`Kernel::interleave`].
pub(crate) fn advance_by_interleaving<T: Target, K: Kernel<T> + ?Sized>(
    kernel: &K,
    target: &T,
    chains: &mut [Chain<T::State>],
    draws: u64,
    thin: u64,
    keep: &mut dyn FnMut(usize, &T::State),
) {
    if thin == 0 {
        // Asking for no steps would mean that the chain is done.
        return advance_singly(kernel, target, chains, draws, thin, keep);
    }
    let mut begun = vec![0; chains.len()];
    kernel.interleave(target, chains, &mut |position, chain| {
        if begun[position] > 0 {
            keep(position, &chain.state);
        }
        if begun[position] == draws {
            return 0;
        }
        begun[position] += 1;
        thin
    });
}

/// [`Kernel::interleave`] through [`Kernel::advance`]: all chains go on until one of them is due.
pub(crate) fn interleave_in_step<T: Target, K: Kernel<T> + ?Sized>(
    kernel: &K,
    target: &T,
    chains: &mut [Chain<T::State>],
    between: &mut Between<'_, T::State>,
) {
    let ask = |(position, chain)| between(position, chain);
    let mut owed: Vec<u64> = chains.iter_mut().enumerate().map(ask).collect();
    while let Some(steps) = owed.iter().copied().filter(|&owed| owed > 0).min() {
        // `advance` takes a slice, so chains that are done split the group.
        let mut first = 0;
        for neighbours in owed.chunk_by(|a, b| (*a > 0) == (*b > 0)) {
            if neighbours[0] > 0 {
                let group = &mut chains[first..][..neighbours.len()];
                kernel.advance(target, group, 1, steps, &mut |_, _| ());
            }
            first += neighbours.len();
        }
        for (position, chain) in chains.iter_mut().enumerate() {
            if owed[position] > steps {
                owed[position] -= steps;
            } else if owed[position] == steps {
                owed[position] = between(position, chain);
            }
        }
    }
}
