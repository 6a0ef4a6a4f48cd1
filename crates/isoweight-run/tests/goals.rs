//! Jobs that run until an effective sample size, against enumeration.

use std::fs;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use isoweight_kernels::{Auto, Boltzmann, GlobalKawasaki};
use isoweight_mcmc::diagnostics::{Draws, Summary};
use isoweight_mcmc::{Control, Target};
use isoweight_model::{Constraints, Model, Vartype, generate};
use isoweight_run::{Ending, GoalReport, KernelName, RunError, SampleJob, Sampled};

const ESS: u64 = 1000;
/// The standard errors by which an estimate may be off.
const DEVIATIONS: f64 = 4.5;

fn glass(beta: f64) -> Boltzmann {
    Boltzmann::new(&generate::spin_glass(18, 3, 0).unwrap(), beta, Some(7)).unwrap()
}

/// Cliques of six, of which the ones can fill one. Each costs `tilt` more than the last.
fn cliques(count: usize, tilt: f64, beta: f64) -> Boltzmann {
    let mut builder = Model::builder(Vartype::Binary, 6 * count);
    for i in 0..6 * count {
        builder.linear(i, tilt * (i / 6) as f64 / 6.0);
        for j in i / 6 * 6..i {
            builder.quadratic(i, j, -1.0);
        }
    }
    Boltzmann::new(&builder.build().unwrap(), beta, Some(6)).unwrap()
}

fn parts(sampled: &Sampled) -> (&GoalReport, &Draws) {
    let goal = sampled.report.goal.as_ref().unwrap();
    (goal, sampled.draws.as_ref().unwrap())
}

/// Runs the job, and holds the share of every variable and of every pair to the exact one.
#[track_caller]
fn assert_right(target: &Boltzmann, job: SampleJob) -> GoalReport {
    let sampled = job.ess(ESS).run().unwrap();
    let (goal, draws) = parts(&sampled);
    assert_eq!(sampled.report.warnings, [""; 0]);
    assert!(goal.reached && goal.least_ess >= Some(ESS as f64));
    assert!(goal.greatest_r_hat.is_none_or(|r_hat| r_hat < 1.01));
    let count = (sampled.report.chains * draws.per_chain()) as f64;
    assert!(count <= 8.0 * ESS as f64, "{count} draws");

    let exact = target.problem().enumerate().unwrap();
    let probabilities = exact.probabilities(target.beta()).unwrap();
    let word = |bits: Vec<u8>| {
        bits.iter()
            .rfold(0, |word, &bit| word << 1 | u64::from(bit))
    };
    let drawn: Vec<u64> = draws.iter().map(word).collect();
    let variables = target.model().variables();
    for (i, j) in (0..variables).flat_map(|i| (0..=i).map(move |j| (i, j))) {
        let has_both = |state: u64| state >> i & state >> j & 1 == 1;
        let states = exact.states().iter().zip(&probabilities);
        let expected: f64 = states.filter(|(x, _)| has_both(**x)).map(|(_, p)| p).sum();
        let found = drawn.iter().filter(|&&x| has_both(x)).count() as f64 / count;
        // An event that is too rare to expect may still be drawn a few times.
        let variance = (expected * (1.0 - expected)).max(1.0 / ESS as f64) / ESS as f64;
        let is_close = (found - expected).abs() < DEVIATIONS * variance.sqrt();
        assert!(is_close, "variables {i} and {j}: {found}, not {expected}");
    }
    goal.clone()
}

#[track_caller]
fn assert_right_untuned(target: &Boltzmann) -> GoalReport {
    assert_right(target, SampleJob::new(target))
}

#[test]
fn separate_modes_get_their_shares_by_replica_exchange() {
    for target in [cliques(3, 0.0, 3.0), cliques(3, 0.2, 5.0)] {
        let goal = assert_right_untuned(&target);
        assert!(goal.replica_exchange && goal.notes[0].contains("dropped"));
    }
}

/// Six ones gain a little more among the first six variables than among the other 22, and lose by
/// being split. Nearly every random start ends among the 22, and so does slow cooling.
#[test]
fn a_narrow_mode_is_not_missed_beside_a_wide_one() {
    let mut builder = Model::builder(Vartype::Binary, 28);
    for (i, j) in (0..28).flat_map(|i| (0..i).map(move |j| (i, j))) {
        let coupling = match (i < 6, j < 6) {
            (true, true) => -1.2,
            (false, false) => -1.0,
            _ => 1.0,
        };
        builder.quadratic(i, j, coupling);
    }
    assert_right_untuned(&Boltzmann::new(&builder.build().unwrap(), 4.0, Some(6)).unwrap());
}

#[test]
fn cold_targets_end_and_are_right() {
    let model = generate::sherrington_kirkpatrick(14, 1).unwrap();
    // With no constraint and no fields, each state has a mirror image of equal energy.
    for (beta, weight) in [(6.0, Some(5)), (1e3, Some(5)), (1e3, None), (1e100, None)] {
        assert_right_untuned(&Boltzmann::new(&model, beta, weight).unwrap());
    }
}

#[test]
fn few_ones_and_groups_are_right() {
    let sparse = generate::spin_glass(40, 3, 2).unwrap();
    assert_right_untuned(&Boltzmann::new(&sparse, 2.0, Some(2)).unwrap());

    let model = generate::sherrington_kirkpatrick(16, 3).unwrap();
    let rules = Constraints::new()
        .group("a", 0..6, 2)
        .group("b", 6..12, 1..=4)
        .fix(15, true);
    for rules in [rules.clone(), rules.total(7)] {
        assert_right_untuned(&Boltzmann::of(&model.subject_to(rules).unwrap(), 5.0).unwrap());
    }
}

#[test]
fn targets_with_no_modes_need_no_exchange() {
    let model = generate::spin_glass(12, 3, 0).unwrap();
    let flat = Model::builder(Vartype::Binary, 2).build().unwrap();
    for (model, beta, weight) in [
        (&model, 0.0, None),
        (&model, 0.0, Some(6)),
        (&model, 0.5, None),
        (&model, 1.0, Some(0)),
        (&flat, 1.0, Some(1)),
    ] {
        let goal = assert_right_untuned(&Boltzmann::new(model, beta, weight).unwrap());
        assert!(!goal.replica_exchange);
    }
}

#[test]
fn slow_but_steady_mixing_is_only_thinned() {
    let mut path = Model::builder(Vartype::Binary, 40);
    for i in 1..40 {
        path.quadratic(i - 1, i, -0.1);
    }
    let target = Boltzmann::new(&path.build().unwrap(), 1.0, Some(2)).unwrap();
    let job = SampleJob::new(&target).kernel(KernelName::KawasakiLocal);
    let goal = assert_right(&target, job);
    assert!(!goal.replica_exchange && goal.thin > 100);
}

#[test]
fn other_kernels_move_to_exchange_too() {
    let target = cliques(2, 0.2, 4.0);
    let tied_to_its_beta = Auto::new(&target).unwrap();
    let job = || SampleJob::new(&target);
    for job in [
        job().kernel(KernelName::Kawasaki),
        job().kernel(KernelName::KawasakiLocal),
        job().own_kernel("tied", &tied_to_its_beta),
        job().own_kernel("swaps", &GlobalKawasaki),
    ] {
        assert!(assert_right(&target, job).replica_exchange);
    }
    assert_right(&target, job().kernel(KernelName::BlockBoltzmann));

    // Even at β = 0, swaps along couplings cannot take a one from one clique to the other.
    let hot = cliques(2, 0.0, 0.0);
    let job = SampleJob::new(&hot).kernel(KernelName::KawasakiLocal);
    assert!(assert_right(&hot, job).replica_exchange);
}

#[test]
fn the_figures_are_those_of_the_draws_in_the_file() {
    const LARGE: u64 = 40_000;
    let target = glass(0.7);
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("draws.npy");
    let sampled = SampleJob::new(&target)
        .ess(LARGE)
        .draws_to(&path)
        .run()
        .unwrap();
    let (goal, draws) = parts(&sampled);
    let array = draws.to_array();
    assert!(fs::read(&path).unwrap().ends_with(&array));
    let [chains, length, variables] = draws.shape();
    assert!(goal.reached && chains * length < 3 * LARGE as usize);
    assert_eq!(sampled.report.steps, length as u64 * goal.thin);

    for variable in 0..variables {
        let values: Vec<f64> =
            (array.chunks(variables).map(|bits| bits[variable].into())).collect();
        let summary = Summary::of(&values.chunks(length).collect::<Vec<_>>()).unwrap();
        assert!(summary.ess_bulk > goal.least_ess.unwrap() - 1e-3);
        assert!(summary.ess_bulk >= LARGE as f64 && summary.r_hat < 1.01);
    }
    for (bits, energy) in draws.iter().zip(draws.energies().concat()) {
        assert!((target.model().energy(&bits).unwrap() - energy).abs() < 1e-9);
    }
}

#[test]
fn variables_that_are_seldom_1_do_not_hold_up_the_end() {
    let target = Boltzmann::new(&generate::spin_glass(4000, 3, 0).unwrap(), 0.2, Some(3)).unwrap();
    let sampled = SampleJob::new(&target).ess(ESS).run().unwrap();
    let (goal, draws) = parts(&sampled);
    assert!(goal.reached && !goal.replica_exchange);
    assert!(draws.per_chain() < 400 && goal.thin <= 256, "{goal:?}");
}

#[test]
fn what_is_given_is_kept() {
    for target in [glass(0.7), cliques(2, 0.0, 4.0)] {
        let job = || SampleJob::new(&target).ess(300);
        let sampled = job().chains(5).burn_in(37).run().unwrap();
        let (goal, draws) = parts(&sampled);
        assert_eq!(
            (goal.reached, draws.shape()[0], goal.burn_in),
            (true, 5, 37)
        );
        let goal = job().thin(3).run().unwrap().report.goal.unwrap();
        assert_eq!((goal.reached, goal.thin), (true, 3));
    }
    let alone = SampleJob::new(&glass(0.7))
        .ess(300)
        .chains(1)
        .run()
        .unwrap();
    assert!(alone.report.warnings[0].contains("one chain"));
}

/// Cancels at the `reports`-th report of progress.
fn cancelling(reports: usize) -> Control {
    let flag = Arc::new(AtomicBool::new(false));
    let seen = AtomicUsize::new(0);
    Control::new()
        .cancel_flag(flag.clone())
        .on_progress(move |_| {
            let is_due = seen.fetch_add(1, Ordering::Relaxed) + 1 >= reports;
            flag.store(is_due, Ordering::Relaxed);
        })
}

#[test]
fn a_job_that_is_cancelled_again_and_again_ends_with_the_same_draws() {
    let target = cliques(2, 0.2, 4.0);
    let folder = tempfile::tempdir().unwrap();
    for (name, burn_in) in [("chosen", None), ("given", Some(100))] {
        let job = SampleJob::new(&target).ess(3000).chains(8);
        let job = burn_in.into_iter().fold(job, SampleJob::burn_in);
        let whole = job
            .clone()
            .control(Control::new().threads(1))
            .run()
            .unwrap();

        let job = job.checkpoint(folder.path().join(name));
        let mut had_exchange = Vec::new();
        // Scouting and tuning each report six times, and a job that is cut in them repeats them.
        let mut patience = [3, 9, 2, 5].into_iter().cycle();
        let resumed = loop {
            let control = cancelling(patience.next().unwrap()).threads(3);
            let sampled = job.clone().control(control).run().unwrap();
            let goal = sampled.report.goal.as_ref().unwrap();
            if goal.ended_by == Ending::Goal {
                break sampled;
            }
            assert_eq!(goal.ended_by, Ending::Cancelled);
            assert!(sampled.report.warnings.concat().contains("cancelled"));
            had_exchange.push(goal.replica_exchange);
        };
        assert!(had_exchange.contains(&false) && had_exchange.contains(&true));
        assert!(resumed.draws == whole.draws && resumed.report.goal == whole.report.goal);
        assert!(job.run().unwrap().draws == whole.draws);
        let other_goal = job.ess(3001).run().unwrap_err();
        assert!(other_goal.to_string().contains("belongs to another run"));
    }
}

#[test]
fn a_goal_out_of_reach_gives_draws_and_a_warning() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("draws.npy");
    let easy = glass(0.7);
    let stuck = cliques(3, 0.0, 3.0);
    for (job, lack) in [
        (SampleJob::new(&easy).ess(u64::MAX), "has an ESS of"),
        (SampleJob::new(&stuck).ess(ESS), "the chains disagree"),
    ] {
        let sampled = job.work_limit(20_000).draws_to(&path).run().unwrap();
        let (goal, draws) = parts(&sampled);
        assert_eq!((goal.reached, goal.ended_by), (false, Ending::WorkLimit));
        assert!(goal.sweeps <= 20_000 && draws.per_chain() >= 32);
        assert!(fs::read(&path).unwrap().ends_with(&draws.to_array()));
        assert!(sampled.report.warnings[0].contains(lack));
    }
    let job = || SampleJob::new(&easy).ess(ESS).work_limit(20_000);
    for endless in [job().thin(u64::MAX), job().burn_in(u64::MAX)] {
        assert!(
            endless
                .run()
                .unwrap()
                .report
                .warnings
                .concat()
                .contains("too few draws")
        );
    }
    let no_time = Control::new().time_limit(Duration::ZERO);
    let goal = job().control(no_time).run().unwrap().report.goal.unwrap();
    assert_eq!((goal.reached, goal.ended_by), (false, Ending::TimeLimit));
}

#[test]
fn a_job_goes_on_past_a_limit_of_work_to_the_same_draws() {
    let target = cliques(2, 0.0, 4.0);
    let folder = tempfile::tempdir().unwrap();
    let job = SampleJob::new(&target).ess(ESS);
    let whole = job.run().unwrap();
    let sweeps = parts(&whole).0.sweeps;
    let job = job.checkpoint(folder.path().join("job"));
    for limit in [sweeps / 10, sweeps / 20, sweeps - 1000] {
        let cut = job.clone().work_limit(limit).run().unwrap();
        assert_eq!(parts(&cut).0.ended_by, Ending::WorkLimit);
    }
    assert!(job.run().unwrap().draws == whole.draws);
}

#[test]
fn progress_is_the_effective_sample_size_so_far() {
    let seen = Arc::new(Mutex::new(Vec::new()));
    let log = seen.clone();
    let control = Control::new().on_progress(move |progress| {
        if progress.stage == SampleJob::ESS_STAGE {
            log.lock().unwrap().push((progress.done, progress.total));
        }
    });
    let sampled = SampleJob::new(&glass(0.7))
        .ess(5000)
        .control(control)
        .run()
        .unwrap();
    let seen = seen.lock().unwrap();
    let (last, total) = seen[seen.len() - 1];
    assert!(total == 5000 && (last as f64 - parts(&sampled).0.least_ess.unwrap()).abs() < 1.001);
    assert!(seen.iter().any(|&(done, _)| 0 < done && done < total));
}

#[test]
fn what_does_not_fit_is_refused() {
    let target = glass(0.7);
    let job = || SampleJob::new(&target).ess(ESS);
    assert!(matches!(job().steps(10).run(), Err(RunError::EssWithSteps)));
    let for_another_beta = Auto::new(&glass(0.1)).unwrap();
    for (job, cause) in [
        (job().ess(0), "sample size is 0"),
        (job().chains(0), "chains is 0"),
        (job().chains(usize::MAX), "1 to 65536"),
        (job().thin(0), "interval is 0"),
        (job().draws_to("absent/draws.npy"), "absent"),
        (job().own_kernel("hot", &for_another_beta), "another β"),
    ] {
        assert!(
            job.run().unwrap_err().to_string().contains(cause),
            "{cause}"
        );
    }
}
