//! Shares a worker's time among methods, by what is paying off.
//!
//! A method that has had less time will have a worse result, which says nothing against it. So each is
//! compared with what the others had reached after the same work. One that is *behind* by that test
//! goes on at a fraction of the pace, and may catch up. The constants are tuned.

use isoweight_mcmc::Stream;

use crate::allowance::{Allowance, FIRST_ROUND};
use crate::effort::Effort;
use crate::polish::Polisher;

/// A method that is only just behind works at this many times less than the pace of the others.
const LEAST_HANDICAP: f64 = 6.0;
/// That grows as this power of how many times sooner a rival did better, up to a limit.
const HANDICAP_POWER: f64 = 0.7;
const MAX_HANDICAP: f64 = 100.0;
/// A rival has stalled once it has worked this many times as long as it took to find its best. Its
/// lead then counts for less and less.
const STALLED: f64 = 4.0;
/// Nobody is judged until the first entrant has had so many sweeps, since short anneals show little.
const OPENING_SWEEPS: u64 = 1000;
/// On a large model that would be most of the budget, so it ends after this much work.
const MAX_OPENING_WORK: u64 = 40_000_000;

/// One way to search, in one worker.
pub(crate) trait Contender {
    /// The work of one of its sweeps.
    fn sweep_work(&self) -> u64;

    /// The sweeps of its first round, if the budget allows.
    fn first_round(&self) -> u64 {
        FIRST_ROUND
    }

    /// The sweeps that its next turn would like, if the budget allows a round of `round`.
    fn appetite(&self, round: u64) -> u64 {
        round
    }

    /// Searches for about so many sweeps, and returns the lowest energy that it knows of.
    fn take_turn(
        &mut self,
        sweeps: u64,
        polisher: &mut dyn Polisher,
        effort: &Effort,
        rng: &mut Stream,
    ) -> f64;
}

/// What a model's shape suggests about a method, before it has run.
#[derive(Clone, Copy)]
pub(crate) struct Prospects {
    /// Its handicap in the opening.
    pub(crate) at_start: f64,
    /// The handicap that it keeps when it is behind rivals that have all stalled.
    pub(crate) in_the_end: f64,
    /// Its handicap stays from the first of these to the second, whatever the results.
    pub(crate) limits: [f64; 2],
}

impl Prospects {
    pub(crate) const USUAL_LIMITS: [f64; 2] = [1.0, MAX_HANDICAP];
}

pub(crate) struct Entrant<'a> {
    contender: Box<dyn Contender + 'a>,
    prospects: Prospects,
    work: u64,
    latest_round: u64,
    /// Each fall in its lowest energy, with the work that it had done by then.
    records: Vec<(u64, f64)>,
}

impl<'a> Entrant<'a> {
    pub(crate) fn new(contender: Box<dyn Contender + 'a>, prospects: Prospects) -> Self {
        Self {
            latest_round: contender.first_round() / 2,
            contender,
            prospects,
            work: 0,
            records: Vec::new(),
        }
    }

    fn lowest(&self) -> f64 {
        self.records
            .last()
            .map_or(f64::INFINITY, |&(_, energy)| energy)
    }

    /// How many times slower than its rivals it is to go.
    fn handicap(&self, rivals: &[Self], rounding: f64) -> f64 {
        let opening = (OPENING_SWEEPS * rivals[0].contender.sweep_work()).min(MAX_OPENING_WORK);
        if rivals[0].work < opening {
            return self.prospects.at_start;
        }
        if self.work == 0 {
            return self.prospects.at_start.min(LEAST_HANDICAP);
        }
        let against = |rival: &Self| {
            let &(work_to_beat, _) = rival
                .records
                .iter()
                .find(|record| record.1 < self.lowest() - rounding)?;
            let times_sooner = self.work as f64 / work_to_beat as f64;
            let &(work_to_best, _) = rival.records.last()?;
            let freshness = (STALLED * work_to_best as f64 / rival.work as f64).min(1.0);
            let earned = (LEAST_HANDICAP * times_sooner.powf(HANDICAP_POWER)).min(MAX_HANDICAP);
            (times_sooner >= 1.0).then(|| (earned * freshness).max(self.prospects.in_the_end))
        };
        rivals.iter().filter_map(against).fold(1.0, f64::max)
    }

    /// The lower this is, the sooner its turn.
    fn wait(&self, rivals: &[Self], rounding: f64) -> f64 {
        let next_sweeps = self.contender.appetite(self.latest_round.saturating_mul(2));
        let next_work = next_sweeps as f64 * self.contender.sweep_work() as f64;
        let [least, most] = self.prospects.limits;
        (self.work as f64 + next_work) * self.handicap(rivals, rounding).clamp(least, most)
    }
}

/// Gives out turns until the budget ends. Energies within `rounding` are equal.
pub(crate) fn run(
    mut entrants: Vec<Entrant>,
    mut allowance: Allowance,
    polisher: &mut dyn Polisher,
    effort: &Effort,
    rounding: f64,
    rng: &mut Stream,
) {
    loop {
        let waits = entrants
            .iter()
            .map(|entrant| entrant.wait(&entrants, rounding));
        let Some((next, _)) = waits.enumerate().min_by(|a, b| a.1.total_cmp(&b.1)) else {
            return;
        };
        let entrant = &mut entrants[next];
        let sweep_work = entrant.contender.sweep_work();
        let Some(round) = allowance.next_round(entrant.latest_round, sweep_work) else {
            return;
        };

        let work_before = effort.work();
        let sweeps = entrant.contender.appetite(round);
        let lowest = entrant.contender.take_turn(sweeps, polisher, effort, rng);
        let work = (effort.work() - work_before).max(1);

        allowance.spend(work.div_ceil(sweep_work), work);
        entrant.latest_round = round;
        entrant.work += work;
        if lowest < entrant.lowest() - rounding {
            entrant.records.push((entrant.work, lowest));
        }
    }
}

#[cfg(test)]
mod tests {
    use isoweight_mcmc::Control;
    use isoweight_model::{Constraints, generate};

    use super::*;
    use crate::board::Board;
    use crate::tabu::Tabu;

    /// Its energy is a function of its own work.
    struct Runner<'a>(fn(f64) -> f64, &'a std::cell::Cell<u64>);

    impl Contender for Runner<'_> {
        fn sweep_work(&self) -> u64 {
            1
        }

        fn appetite(&self, round: u64) -> u64 {
            round.min(100)
        }

        fn take_turn(
            &mut self,
            sweeps: u64,
            _: &mut dyn Polisher,
            effort: &Effort,
            _: &mut Stream,
        ) -> f64 {
            effort.charge(sweeps);
            self.1.set(self.1.get() + sweeps);
            self.0(self.1.get() as f64)
        }
    }

    /// The share of the work that goes to the second, which starts with a handicap.
    fn share_of_second(favourite: fn(f64) -> f64, outsider: fn(f64) -> f64) -> f64 {
        const BUDGET: u64 = 1_000_000;
        let model = generate::spin_glass(4, 3, 0).unwrap();
        let problem = model.subject_to(Constraints::new()).unwrap();
        let board = Board::new(
            &problem,
            &model,
            Control::new().start().unwrap(),
            1,
            f64::NEG_INFINITY,
        );
        let spent = [0.into(), 0.into()];
        let entrant = |course, spent, at_start| {
            Entrant::new(
                Box::new(Runner(course, spent)),
                Prospects {
                    at_start,
                    in_the_end: 1.0,
                    limits: Prospects::USUAL_LIMITS,
                },
            )
        };
        run(
            vec![
                entrant(favourite, &spent[0], 1.0),
                entrant(outsider, &spent[1], 8.0),
            ],
            Allowance::new(&board, Some(BUDGET), false),
            &mut Tabu::new(&board, &model, &[0; 4]),
            &Effort::new(&board),
            0.0,
            &mut Stream::new(0, "race", 0),
        );
        spent[1].get() as f64 / BUDGET as f64
    }

    #[test]
    fn time_goes_to_what_pays() {
        assert!(share_of_second(|work| -work, |work| -work / 1000.0) < 0.02);
        assert!(share_of_second(|work| -work, |work| -10.0 * work) > 0.9);
        // One that starts slowly catches up, and a leader that has stalled loses its claim.
        assert!(share_of_second(|work| -work.sqrt(), |work| -work / 30.0) > 0.9);
        assert!(share_of_second(|_| -1.0, |_| 0.0) > 0.45);
    }
}
