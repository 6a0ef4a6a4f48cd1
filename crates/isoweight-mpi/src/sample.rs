use isoweight_mcmc::{Kernel, McmcError, Run, Sampler, Target};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::{Cluster, ClusterError};

impl Cluster {
    /// [`Sampler::collect`] with the chains shared among the ranks, each of which gets the whole
    /// run and all its draws. The sampler should have no time limit, since ranks would stop apart.
    ///
    /// For many draws, or to resume after a kill, use `SampleJob::run_on` of `isoweight-run`.
    ///
    /// # Errors
    /// The first failure of any rank, or [`ClusterError::TooLarge`] past 2 GiB of draws.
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
        let first_of = |rank: usize| chains.saturating_mul(rank).div_ceil(self.size());
        let own = first_of(self.rank())..first_of(self.rank() + 1);
        // Rank 0 always runs, so that a plan with no chains is refused.
        let share = (self.rank() == 0 || !own.is_empty()).then(|| {
            let (run, draws) = sampler
                .clone()
                .only_chains(own)
                .collect(target, kernel, read)?;
            match run.stopped() {
                Some(stop) => Err(McmcError::Stopped(stop)),
                None => Ok((run, draws)),
            }
        });
        let shares = self.share_outcomes(share.transpose())?;
        let (runs, draws): (Vec<_>, Vec<_>) = shares.into_iter().flatten().unzip();
        let whole = Run::join(runs).ok_or(ClusterError::OutOfStep)?;
        Ok((whole, draws.into_iter().flatten().collect()))
    }
}
