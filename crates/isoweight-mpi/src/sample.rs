use isoweight_mcmc::{Kernel, McmcError, Run, Sampler, Target};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::{Cluster, ClusterError};

impl Cluster {
    /// [`Sampler::collect`] with the chains shared among the ranks, each of which gets the whole
    /// run and all its draws. The sampler should have no time limit, since ranks would stop apart.
    #[allow(
        clippy::type_complexity,
        reason = "it is what `Sampler::collect` returns"
    )]
    pub fn collect<T, K, D>(
        &self,
        sampler: &Sampler<T::State>,
        target: &T,
        kernel: &K,
        read: impl Fn(&T::State) -> D + Sync,
    ) -> Result<(Run<T::State>, Vec<Vec<D>>), ClusterError>
    where
        T: Target<State: Serialize + DeserializeOwned>,
        K: Kernel<T> + ?Sized,
        D: Send + Serialize + DeserializeOwned,
    {
        let chains = sampler.chain_count();
        let own = chains.saturating_mul(self.rank()).div_ceil(self.size())
            ..chains.saturating_mul(self.rank() + 1).div_ceil(self.size());
        // Rank 0 always runs, so that a plan with no chains is refused.
        let share = (self.rank() == 0 || !own.is_empty()).then(|| {
            let (run, draws) = sampler
                .clone()
                .only_chains(own)
                .collect(target, kernel, read)?;
            run.stopped()
                .map_or(Ok((run, draws)), |stop| Err(McmcError::Stopped(stop)))
        });
        let (runs, draws): (Vec<_>, Vec<_>) = self
            .gather(share.transpose())?
            .into_iter()
            .flatten()
            .unzip();
        Ok((
            Run::join(runs).ok_or(ClusterError::OutOfStep)?,
            draws.into_iter().flatten().collect(),
        ))
    }
}
