//! Kernels and the runner, on a target that is not bits.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use isoweight_mcmc::exactness::{Enumerable, Evidence, Inexact, TransitionMatrix, check};
use isoweight_mcmc::*;

/// Five places on a circle, each higher than the last.
struct Circle;

impl Target for Circle {
    type State = usize;

    fn energy(&self, place: &usize) -> f64 {
        0.4 * *place as f64
    }

    fn initial_state(&self, rng: &mut Stream) -> usize {
        rng.below(5)
    }

    fn check_state(&self, place: &usize) -> Result<(), String> {
        if *place < 5 {
            Ok(())
        } else {
            Err(format!("{place} is off the circle"))
        }
    }
}

impl Enumerable for Circle {
    fn states(&self, _: usize) -> Option<Vec<usize>> {
        Some((0..5).collect())
    }

    fn key(&self, place: &usize) -> u64 {
        *place as u64
    }
}

/// Steps forward with probability `forward`, while claiming to with probability `claimed`.
#[derive(Clone, Copy)]
struct Walk {
    forward: f64,
    claimed: f64,
    raw_bits: bool,
}

const WALK: Walk = Walk {
    forward: 0.7,
    claimed: 0.7,
    raw_bits: false,
};

impl Proposal<Circle> for Walk {
    type Move = Replace<usize>;

    fn propose(
        &self,
        _: &Circle,
        place: &usize,
        rng: &mut Stream,
    ) -> Option<Candidate<Replace<usize>>> {
        let forward = if self.raw_bits {
            rng.uniform() < self.forward
        } else {
            rng.chance(self.forward)
        };
        let log_ratio = ((1.0 - self.claimed) / self.claimed).ln();
        let (step, log_ratio) = if forward {
            (1, log_ratio)
        } else {
            (4, -log_ratio)
        };
        Some(Candidate::new(Replace((place + step) % 5), log_ratio))
    }
}

#[test]
fn right_kernels_and_their_combinations_pass() {
    let raw = Walk {
        raw_bits: true,
        ..WALK
    };
    let boxed: Box<dyn Proposal<Circle, Move = Replace<usize>>> = Box::new(Walk {
        forward: 0.2,
        claimed: 0.2,
        ..WALK
    });
    let mixture = Mixture::of(1.0, Metropolis(WALK)).and(3.0, Metropolis(boxed));
    assert_eq!(check(&Circle, &Metropolis(WALK), 0), Ok(Evidence::Matrix));
    assert_eq!(
        check(&Circle, &Metropolis(raw), 0),
        Ok(Evidence::Statistical)
    );
    assert_eq!(check(&Circle, &mixture, 0), Ok(Evidence::Matrix));
    assert_eq!(
        check(&Circle, &Cycle::of(&mixture).then(Metropolis(WALK)), 0),
        Ok(Evidence::Matrix)
    );
}

#[test]
fn a_wrong_proposal_ratio_fails_either_way() {
    let slightly = Walk {
        claimed: 0.700_001,
        ..WALK
    };
    assert!(matches!(
        check(&Circle, &Metropolis(slightly), 0),
        Err(Inexact::NotStationary { .. })
    ));
    let opaque = Walk {
        claimed: 0.6,
        raw_bits: true,
        ..WALK
    };
    assert!(matches!(
        check(&Circle, &Metropolis(opaque), 0),
        Err(Inexact::Biased { .. })
    ));
}

#[test]
fn a_kernel_that_never_moves_fails_either_way() {
    for raw_bits in [false, true] {
        let stuck = Metropolis(Walk {
            forward: 1.0,
            claimed: 1.0,
            raw_bits,
        });
        assert!(matches!(
            check(&Circle, &stuck, 0),
            Err(Inexact::Unreachable { .. })
        ));
    }
}

#[test]
fn the_matrix_and_its_gap_match_the_closed_form() {
    struct Uniform;
    impl Kernel<Circle> for Uniform {
        fn step(&self, target: &Circle, place: &mut usize, rng: &mut Stream) -> Tally {
            Candidate::symmetric(Replace(rng.below(5))).resolve(target, place, rng)
        }
    }
    let matrix = TransitionMatrix::of(&Circle, &Uniform).unwrap();
    assert!((matrix.probability(1, 3) - 0.2 * (-0.8f64).exp()).abs() < 1e-15);
    // An independence sampler's gap is the least ratio of proposal to target.
    let gap = 0.2 * (0..5).map(|i| (-0.4 * f64::from(i)).exp()).sum::<f64>();
    assert!((matrix.spectral_gap().unwrap() - gap).abs() < 1e-12);

    let mixed = TransitionMatrix::of(
        &Circle,
        &Mixture::of(1.0, Uniform).and(3.0, Metropolis(WALK)),
    )
    .unwrap();
    assert!((mixed.probability(1, 3) - 0.25 * matrix.probability(1, 3)).abs() < 1e-15);
}

#[test]
fn draws_depend_on_the_seed_alone() {
    let draws = |seed, threads, thin| {
        let sampler = Sampler::new()
            .chains(3)
            .steps(5003)
            .thin(thin)
            .seed(seed)
            .control(Control::new().threads(threads));
        sampler
            .collect(&Circle, &Metropolis(WALK), |&place| place)
            .unwrap()
            .1
    };
    let all = draws(1, 1, 1);
    assert_eq!(all, draws(1, 2, 1));
    assert_ne!(all, draws(2, 1, 1));
    assert_ne!(all[0], all[1]);
    for thin in [7, 1000] {
        let thinned: Vec<usize> = all[2]
            .iter()
            .copied()
            .skip(thin - 1)
            .step_by(thin)
            .collect();
        assert_eq!(draws(1, 2, thin as u64)[2], thinned);
    }
}

#[test]
fn a_long_run_keeps_a_bounded_trace_and_the_full_mean() {
    let (run, draws) = Sampler::new()
        .chains(2)
        .steps(1_200_000)
        .collect(&Circle, &Metropolis(WALK), |&p| p as u8)
        .unwrap();
    let mean = draws
        .iter()
        .flatten()
        .map(|&place| 0.4 * f64::from(place))
        .sum::<f64>()
        / 2.4e6;
    assert!((run.mean_energy().unwrap() - mean).abs() < 1e-9);
    let expected: Vec<f64> = draws[1]
        .iter()
        .step_by(4)
        .map(|&place| 0.4 * f64::from(place))
        .collect();
    assert_eq!(run.energies()[1], expected);
    assert_eq!(
        (run.draws(), run.lowest_energy(), run.warnings()),
        (1_200_000, Some(0.0), vec![])
    );
}

#[test]
fn endless_runs_can_be_stopped() {
    let endless = Sampler::new().steps(u64::MAX).burn_in(0);
    let kernel = Metropolis(WALK);
    let timed = endless
        .clone()
        .control(Control::new().time_limit(Duration::ZERO))
        .run(&Circle, &kernel)
        .unwrap();
    assert_eq!(
        (timed.warnings()[0].clone(), timed.mean_energy()),
        (Warning::Stopped(Stop::TimeLimit), None)
    );

    let flag = Arc::new(AtomicBool::new(false));
    let control = Control::new()
        .cancel_flag(flag.clone())
        .on_progress(move |p| flag.store(p.done > 99, Ordering::Relaxed));
    let (run, draws) = endless
        .clone()
        .control(control)
        .collect(&Circle, &kernel, |&place| place)
        .unwrap();
    assert_eq!(run.stopped(), Some(Stop::Cancelled));
    assert!(run.draws() > 99 && draws.iter().all(|chain| chain.len() as u64 == run.draws()));

    let run = endless
        .stream(&Circle, &kernel, |_| (), &mut |_, _| ControlFlow::Break(()))
        .unwrap();
    assert_eq!(run.stopped(), Some(Stop::Observer));
}

#[test]
fn bad_settings_are_named() {
    let message = |sampler: Sampler<usize>| {
        sampler
            .run(&Circle, &Metropolis(WALK))
            .unwrap_err()
            .to_string()
    };
    assert!(message(Sampler::new().thin(0)).contains("thinning interval is 0"));
    assert!(message(Sampler::new().chains(usize::MAX)).contains("number of chains"));
    assert!(message(Sampler::new().control(Control::new().threads(0))).contains("threads is 0"));
    assert!(
        message(Sampler::new().start_from([1, 9]))
            .contains("chain 1 does not fit the target: 9 is off")
    );
    let error = Sampler::new()
        .run(&Circle, &Mixture::of(f64::NAN, Metropolis(WALK)))
        .unwrap_err();
    assert!(error.to_string().contains("weight is NaN"));
}

#[test]
fn a_stored_run_resumes_with_the_same_draws() {
    let sampler = Sampler::new().chains(3).steps(30_000).burn_in(1).thin(7);
    let kernel = Metropolis(WALK);
    let (whole, expected) = sampler.collect(&Circle, &kernel, |&place| place).unwrap();
    let mut draws = vec![Vec::new(); 3];
    let mut run = sampler.start(&Circle).unwrap();
    let mut slices = 0;
    while run.steps() < 30_000 {
        let mut stop_soon = |chain: usize, new: Vec<usize>| {
            draws[chain].extend(new);
            if slices < 10 {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        };
        run = sampler
            .resume(run, &Circle, &kernel, |&place| place, &mut stop_soon)
            .unwrap();
        run = serde_json::from_str(&serde_json::to_string(&run).unwrap()).unwrap();
        slices += 1;
    }
    assert!(slices > 2);
    assert_eq!(
        (draws, run.summary(), run.acceptance()),
        (expected, whole.summary(), whole.acceptance())
    );
}

#[test]
fn shares_of_a_plan_join_into_the_whole() {
    let sampler = Sampler::new().chains(5);
    let kernel = Metropolis(WALK);
    let parts = [0..2, 2..5].map(|range| {
        sampler
            .clone()
            .only_chains(range)
            .run(&Circle, &kernel)
            .unwrap()
    });
    assert_eq!(
        Run::join(parts).unwrap().energies(),
        sampler.run(&Circle, &kernel).unwrap().energies()
    );
}
