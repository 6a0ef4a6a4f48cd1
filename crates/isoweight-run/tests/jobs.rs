//! Whole jobs, against the plain sampler.

use std::fs;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use isoweight_kernels::{Auto, Boltzmann, GlobalKawasaki};
use isoweight_mcmc::{Control, Cycle, Sampler};
use isoweight_model::generate;
use isoweight_run::{KernelName, KernelRecipe, Lengths, RunError, SampleJob, check_output};

fn glass() -> Boltzmann {
    Boltzmann::new(&generate::spin_glass(20, 3, 0).unwrap(), 0.5, Some(8)).unwrap()
}

/// Cancels once a stage has done this much.
fn cancelling(stage: &'static str, done: u64) -> Control {
    let flag = Arc::new(AtomicBool::new(false));
    Control::new()
        .cancel_flag(flag.clone())
        .on_progress(move |progress| {
            flag.fetch_or(
                progress.stage == stage && progress.done >= done,
                Ordering::Relaxed,
            );
        })
}

#[test]
fn a_job_holds_the_draws_that_it_writes() {
    let target = glass();
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("draws.npy");
    let job = SampleJob::new(&target).chains(3).steps(500).thin(7);
    assert!(job.clone().draws_to(&path).run().unwrap().draws.is_none());

    let draws = job.hold_draws(true).run().unwrap().draws.unwrap();
    assert_eq!(draws.shape(), [3, 71, 20]);
    assert!(fs::read(&path).unwrap().ends_with(&draws.to_array()));
    assert_eq!(draws.to_array(), draws.iter().flatten().collect::<Vec<_>>());
    for (bits, energy) in draws.iter().zip(draws.energies().concat()) {
        assert!((target.model().energy(&bits).unwrap() - energy).abs() < 1e-9);
    }
}

#[test]
fn draws_that_cannot_be_held_are_refused_at_once() {
    let target = glass();
    let job = SampleJob::new(&target).hold_draws(true);
    let too_many = job.clone().steps(u64::MAX / 2).run();
    assert!(matches!(too_many, Err(RunError::TooManyToHold { .. })));
    let folder = tempfile::tempdir().unwrap();
    let resuming = job.checkpoint(folder.path().join("job")).run();
    assert!(matches!(resuming, Err(RunError::HoldsWithCheckpoint)));
}

#[test]
fn a_job_writes_the_draws_of_the_sampler() {
    let target = glass();
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("draws.npy");
    let job = SampleJob::new(&target)
        .chains(3)
        .steps(500)
        .thin(7)
        .seed(5)
        .draws_to(&path);
    let report = job.run().unwrap().report;

    let auto = Auto::for_chains(&target, 3, &Control::new()).unwrap();
    let sampler = Sampler::new().chains(3).steps(500).thin(7).seed(5);
    let (run, draws) = sampler
        .collect(&target, &auto, |state| state.bits().to_vec())
        .unwrap();
    assert!(fs::read(&path).unwrap().ends_with(&draws.concat().concat()));
    assert_eq!((report.draws, report.mean_energy), (71, run.mean_energy()));
    assert_eq!(
        (report.kernel.as_str(), report.detail),
        ("auto", auto.to_string())
    );
}

#[test]
fn a_job_that_is_stopped_in_burn_in_and_in_sampling_ends_with_the_same_draws() {
    let target = glass();
    let folder = tempfile::tempdir().unwrap();
    let own = Cycle::of(Auto::new(&target).unwrap()).then(GlobalKawasaki);
    let job = SampleJob::new(&target)
        .own_kernel("cycle", &own)
        .burn_in(2000)
        .steps(5000)
        .thin(3);
    let whole = job
        .clone()
        .draws_to(folder.path().join("whole.csv"))
        .run()
        .unwrap();

    let job = job
        .draws_to(folder.path().join("cut.csv"))
        .checkpoint(folder.path().join("job"));
    for (stage, has_draws) in [("burn-in", false), ("sampling", true)] {
        let report = job
            .clone()
            .control(cancelling(stage, 20))
            .run()
            .unwrap()
            .report;
        assert_eq!((report.draws > 0, report.steps < 5000), (has_draws, true));
        assert!(report.warnings[0].contains("cancelled"));
    }
    let resumed = job.run().unwrap();
    assert_eq!(resumed.report.worst, whole.report.worst);
    let read = |name| fs::read(folder.path().join(name)).unwrap();
    assert!(read("cut.csv") == read("whole.csv"));
}

#[test]
fn a_job_stopped_while_preparing_says_so() {
    let target = glass();
    let job = SampleJob::new(&target).control(Control::new().time_limit(Duration::ZERO));
    let report = job.run().unwrap().report;
    assert!(
        report
            .warnings
            .last()
            .unwrap()
            .contains("while preparing the kernel")
    );
}

#[test]
fn what_does_not_fit_is_refused_by_name() {
    let target = glass();
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("job.csv");
    let refusal = |job: SampleJob| job.run().unwrap_err().to_string();
    let job = || {
        SampleJob::new(&target)
            .kernel(KernelName::Kawasaki)
            .burn_in(5)
            .steps(100)
    };

    assert!(refusal(job().thin(0)).contains("thinning interval is 0"));
    assert!(refusal(job().chains(0)).contains("number of chains is 0"));
    assert!(refusal(job().draws_to(&path).checkpoint(&path)).contains("two outputs"));
    let saving = KernelRecipe::named(KernelName::Auto).save_surrogate(&path);
    assert!(refusal(job().kernel(saving)).contains("no surrogate to save"));
    let free = Boltzmann::new(target.model(), 0.5, None).unwrap();
    assert!(refusal(SampleJob::new(&free).kernel(KernelName::Kawasaki)).contains("needs --k"));
    assert!(
        "fast"
            .parse::<KernelName>()
            .unwrap_err()
            .to_string()
            .contains("paper, surrogate")
    );

    job().checkpoint(&path).run().unwrap();
    assert!(refusal(job().checkpoint(&path).seed(1)).contains("belongs to another run"));
    assert!(refusal(job().checkpoint(&path).steps(99)).contains("past --steps 99"));
    assert!(
        check_output(&path, Some(&path))
            .unwrap_err()
            .to_string()
            .contains("is the input")
    );
}

#[test]
fn the_usual_lengths_are_those_of_the_first_release() {
    let steps = |kernel, variables| Lengths::usual(Some(kernel), variables).steps;
    assert_eq!(
        [64, 100_000, 10_000_000].map(|n| steps(KernelName::Auto, n)),
        [10_000, 2000, 100]
    );
    assert_eq!(
        [64, 100_000].map(|n| steps(KernelName::Paper, n)),
        [128_000, 10_000_000]
    );
}
