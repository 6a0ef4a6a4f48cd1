//! Runs a [`SampleJob`] on a team of one or more processes.

use std::ops::{ControlFlow, Range};
use std::sync::Arc;
use std::time::{Duration, Instant};

use isoweight_kernels::{Boltzmann, State};
use isoweight_mcmc::{Control, Kernel, Run, Stop, Watch};
use serde::{Deserialize, Serialize};

use crate::held::{Draw, draw_of};
use crate::job::KernelSource;
use crate::keeper::Keeper;
use crate::pace::Pace;
use crate::recipe::{Delivery, Workshop};
use crate::report::Account;
use crate::team::Team;
use crate::{Lengths, RunError, SampleJob, Sampled, goal};

/// For each of some chains, its draws.
type Draws = Vec<Vec<Draw>>;

/// The first member gets the result, and the others `None`.
pub(crate) fn run<T: Team>(job: &SampleJob, team: &T) -> Result<Option<Sampled>, RunError> {
    if let Some(ess) = job.ess {
        return match team.size() {
            1 => goal::run(job, ess).map(Some),
            ranks => Err(RunError::EssOnCluster { ranks }),
        };
    }
    let control = job.control.clone().with_shared_limit();
    let watch = Arc::new(team.agree(control.start().map_err(Into::into))?);
    let open = |key: &str, lengths| {
        team.on_first(|| Keeper::open(job, key, lengths, T::PASSES_OVER_OTHER_PLANS))
    };
    let session = |kernel, lengths| Session::new(job, team, kernel, lengths, &control, &watch);

    let recipe = match &job.kernel {
        KernelSource::Recipe(recipe) => recipe,
        KernelSource::Own { name, kernel } => {
            let lengths = job.lengths(None);
            let opened = open(&format!("own kernel {name:?}"), lengths)?;
            let account = Account::new(name, "your own kernel", Duration::ZERO);
            return session(*kernel, lengths).sample(opened, &account);
        }
    };
    let order = team.agree(recipe.resolve(job.target))?;
    let name = order.name.as_str();
    let lengths = job.lengths(Some(order.name));
    let opened = open(&order.key(), lengths)?;

    let started = Instant::now();
    let workshop = Workshop::of(job, job.chains_or_usual(), &control);
    let Delivery {
        kernel,
        blocks_reused,
    } = match order.make(&workshop, team) {
        Ok(delivery) => delivery,
        Err(error) => {
            let stop = first_stop(&team.share(Halt::of(watch.stop()))?).ok_or(error)?;
            let account = Account::new(name, "not ready", started.elapsed());
            return Ok(opened.map(|(_, run)| account.unprepared(job.target, run, stop)));
        }
    };
    let mut account = Account::new(name, &kernel.detail, started.elapsed());
    account.blocks_reused = blocks_reused;
    Session::new(job, team, &kernel.kernel, lengths, &control, &watch).sample(opened, &account)
}

/// A [`Stop`] as it passes between members.
#[derive(Clone, Copy, Serialize, Deserialize)]
enum Halt {
    TimeLimit,
    Cancelled,
}

impl Halt {
    fn of(stop: Option<Stop>) -> Option<Self> {
        stop.map(|stop| {
            if stop == Stop::TimeLimit {
                Self::TimeLimit
            } else {
                Self::Cancelled
            }
        })
    }
}

fn first_stop<'a>(halts: impl IntoIterator<Item = &'a Option<Halt>>) -> Option<Stop> {
    halts.into_iter().flatten().next().map(|halt| match halt {
        Halt::TimeLimit => Stop::TimeLimit,
        Halt::Cancelled => Stop::Cancelled,
    })
}

/// What a member tells the others after a leg.
#[derive(Serialize, Deserialize)]
struct Status {
    /// The burn-in and the steps of its chains; 0 if it has none.
    burn_in: u64,
    steps: u64,
    time: Duration,
    halt: Option<Halt>,
    wants_to_save: bool,
}

/// One member's part in the sampling.
struct Session<'a, T> {
    job: &'a SampleJob<'a>,
    team: &'a T,
    kernel: &'a dyn Kernel<Boltzmann>,
    end: Lengths,
    control: Control,
    chains: Range<usize>,
    /// `None` if it has no chains.
    run: Option<Run<State>>,
    /// `None` but for the first member.
    keeper: Option<Keeper>,
    /// The draws of this leg, where they must be sent to the keeper.
    waiting: Draws,
}

impl<'a, T: Team> Session<'a, T> {
    fn new(
        job: &'a SampleJob<'a>,
        team: &'a T,
        kernel: &'a dyn Kernel<Boltzmann>,
        end: Lengths,
        control: &Control,
        watch: &Arc<Watch>,
    ) -> Self {
        // A leg's sampler knows only the end of that leg.
        let watch = watch.clone();
        let control = control.clone().on_progress(move |progress| {
            let total = if progress.stage == "burn-in" {
                end.burn_in
            } else {
                end.steps
            };
            watch.report(progress.stage, progress.done, total);
        });
        let chains = team.chains_of(team.rank(), job.chains_or_usual());
        Self {
            job,
            team,
            kernel,
            end,
            control,
            waiting: vec![Vec::new(); chains.len()],
            chains,
            run: None,
            keeper: None,
        }
    }

    fn sample(
        mut self,
        opened: Option<(Keeper, Run<State>)>,
        account: &Account,
    ) -> Result<Option<Sampled>, RunError> {
        let (keeper, whole) = opened.unzip();
        self.keeper = keeper;
        self.run = self
            .team
            .scatter(whole.map_or_else(Vec::new, |whole| self.split(whole)))?;

        let mut pace = Pace::new(self.job, self.end, self.team.size());
        let mut here = furthest(&self.team.share(self.status(Duration::ZERO))?);
        let stop = loop {
            let statuses = self.leg(pace.goal(here))?;
            let slowest = statuses.iter().map(|status| status.time).max();
            pace.learn(here, furthest(&statuses), slowest.unwrap_or_default());
            here = furthest(&statuses);

            let stop = first_stop(statuses.iter().map(|status| &status.halt));
            if stop.is_some() || pace.is_finished(here) {
                break stop.filter(|_| !pace.is_finished(here));
            }
            if statuses[0].wants_to_save {
                self.save(self.run.clone())?;
            }
        };

        let own = self.run.take();
        let whole = self.save(own)?;
        let draws = self
            .team
            .agree(self.keeper.map_or(Ok(None), Keeper::finish))?;
        Ok(whole.map(|run| Sampled {
            draws,
            ..account.sampled(self.job.target, run, stop)
        }))
    }

    /// Each member's share of the chains.
    fn split(&self, mut whole: Run<State>) -> Vec<Option<Run<State>>> {
        let mut parts = Vec::new();
        for rank in (1..self.team.size()).rev() {
            parts
                .push(whole.split_off(self.team.chains_of(rank, self.job.chains_or_usual()).start));
        }
        parts.push(Some(whole));
        parts.reverse();
        parts
    }

    /// Takes all members to `goal`, or to one earlier step if any is stopped, and delivers the
    /// draws.
    fn leg(&mut self, goal: Lengths) -> Result<Vec<Status>, RunError> {
        let started = Instant::now();
        self.team.agree(self.advance(goal, self.control.clone()))?;
        let statuses = self.team.share(self.status(started.elapsed()))?;
        if self.team.size() == 1 {
            return Ok(statuses);
        }
        if statuses.iter().any(|status| status.halt.is_some()) {
            // Members stop at different steps. Those behind catch up, by at most this leg.
            self.team
                .agree(self.advance(furthest(&statuses), Control::new()))?;
        }
        if self.job.wants_draws() {
            let own = std::mem::replace(&mut self.waiting, vec![Vec::new(); self.chains.len()]);
            let mut all = self.team.gather(own)?.into_iter().flatten().enumerate();
            let append = |keeper: &mut Keeper| {
                all.try_for_each(|(chain, draws)| keeper.append(chain, draws))
            };
            self.team
                .agree(self.keeper.as_mut().map_or(Ok(()), append))?;
        }
        Ok(statuses)
    }

    /// Moves this member's chains. One that is alone writes their draws as they come.
    fn advance(&mut self, goal: Lengths, control: Control) -> Result<(), RunError> {
        let Some(run) = self.run.take() else {
            return Ok(());
        };
        let keeps_draws = self.job.wants_draws();
        let target = self.job.target;
        let read = |state: &State| {
            if keeps_draws {
                draw_of(target, state)
            } else {
                Draw::default()
            }
        };
        let mut keeper = self.keeper.as_mut().filter(|_| self.team.size() == 1);
        let mut written = Ok(());
        let mut deliver = |chain: usize, draws: Vec<Draw>| {
            match &mut keeper {
                Some(keeper) if written.is_ok() => written = keeper.append(chain, draws),
                None if keeps_draws => self.waiting[chain].extend(draws),
                _ => {}
            }
            if written.is_ok() {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            }
        };
        let sampler = self
            .job
            .sampler(goal)
            .only_chains(self.chains.clone())
            .control(control);
        self.run = Some(sampler.resume(run, self.job.target, self.kernel, read, &mut deliver)?);
        written
    }

    fn status(&self, time: Duration) -> Status {
        let run = self.run.as_ref();
        Status {
            burn_in: run.map_or(0, Run::burn_in_steps),
            steps: run.map_or(0, Run::steps),
            time,
            halt: Halt::of(run.and_then(Run::stopped)),
            wants_to_save: self.keeper.as_ref().is_some_and(Keeper::is_due_to_save),
        }
    }

    /// Joins all members' chains and saves them as one run, which the first member gets.
    fn save(&mut self, own: Option<Run<State>>) -> Result<Option<Run<State>>, RunError> {
        let started = Instant::now();
        let parts = self.team.gather(own)?;
        let save = |keeper: &mut Keeper| {
            let whole = Run::join(parts.into_iter().flatten()).ok_or(RunError::RanksDiffer)?;
            keeper.save(&whole, started)?;
            Ok(whole)
        };
        self.team.agree(self.keeper.as_mut().map(save).transpose())
    }
}

fn furthest(statuses: &[Status]) -> Lengths {
    let most = |of: fn(&Status) -> u64| statuses.iter().map(of).max().unwrap_or(0);
    Lengths {
        burn_in: most(|status| status.burn_in),
        steps: most(|status| status.steps),
    }
}
