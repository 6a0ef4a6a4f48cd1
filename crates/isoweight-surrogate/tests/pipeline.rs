//! The pipeline gives exact kernels whatever its shots, and repeats for a seed.
#![cfg(feature = "train")]

use std::fs;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use isoweight_kernels::*;
use isoweight_made::Trainer;
use isoweight_mcmc::*;
use isoweight_model::{Model, Vartype, generate};
use isoweight_statevector::{Evolution, Mixer};
use isoweight_surrogate::*;

fn quick(pipeline: Pipeline) -> Pipeline {
    pipeline.block_size(4).trainer(Trainer::new().max_steps(30))
}

fn glass(variables: usize) -> Boltzmann {
    Boltzmann::new(
        &generate::spin_glass(variables, 3, 0).unwrap(),
        0.5,
        Some(variables / 2),
    )
    .unwrap()
}

#[test]
fn both_recipes_are_exact_from_tables_and_from_networks() {
    // The middle budget holds tables for only some of the blocks.
    let paper = Pipeline::paper();
    let tuned = Pipeline::tuned();
    let blind = Pipeline::tuned().sighted(false);
    for (pipeline, budget) in [
        (&paper, usize::MAX),
        (&tuned, usize::MAX),
        (&paper, 16_000),
        (&blind, usize::MAX),
        (&blind, 0),
    ] {
        let report = Suite::fixed_weight().check(|target| {
            let surrogate = quick(pipeline.clone()).prepare(target)?;
            let style = surrogate.style().memory_budget(budget);
            assert!(surrogate.proposal(target, &style)?.table_bytes() <= budget);
            Ok(surrogate.kernel_with(target, &style)?)
        });
        assert_eq!(report.unwrap().by_statistics, 0);
    }
}

/// Gives these shots for every block, and counts its calls.
struct Fixed(Vec<u32>, Arc<AtomicUsize>);

impl BlockSampler for Fixed {
    fn shots(&self, _: &Block, _: &mut Stream, _: &Watch) -> Result<Vec<u32>, SurrogateError> {
        self.1.fetch_add(1, Ordering::Relaxed);
        Ok(self.0.clone())
    }
}

#[test]
fn useless_shots_cost_no_exactness() {
    for shots in [vec![], vec![1; 3000]] {
        let pipeline = quick(Pipeline::paper()).sampler(Fixed(shots, Arc::default()));
        Suite::fixed_weight()
            .check(|target| Ok(pipeline.prepare(target)?.kernel(target)?))
            .unwrap();
    }
}

#[test]
fn circuits_teach_the_network_something() {
    let target = glass(24);
    let rate = |pipeline: Pipeline| {
        let kernel = pipeline
            .block_size(12)
            .prepare(&target)
            .unwrap()
            .kernel(&target)
            .unwrap();
        Sampler::new()
            .run(&target, &kernel)
            .unwrap()
            .acceptance()
            .unwrap()
    };
    let untaught = rate(Pipeline::paper().sampler(Fixed(vec![], Arc::default())));
    assert!(rate(Pipeline::paper()) > 1.3 * untaught && rate(Pipeline::tuned()) > 2.0 * untaught);
}

#[test]
fn bit_order_survives_the_circuit() {
    let model = Model::builder(Vartype::Binary, 3)
        .linear(0, -1.0)
        .build()
        .unwrap();
    let target = Boltzmann::new(&model, 5.0, Some(1)).unwrap();
    for (seed, evolution) in [
        (0, Evolution::Trotter),
        (1, Evolution::Exact),
        (2, Evolution::Trotter),
    ] {
        let pipeline = Pipeline::paper()
            .seed(seed)
            .sampler(Simulator::paper().mixer(Mixer::Complete, evolution));
        let surrogate = pipeline.prepare(&target).unwrap();
        let place = surrogate.partitions().as_slice()[0][0]
            .iter()
            .position(|&variable| variable == 0)
            .unwrap();
        assert!(
            surrogate
                .proposal(&target, &Style::paper())
                .unwrap()
                .log_probability(0, 1 << place)
                .exp()
                > 0.8
        );
    }
}

#[test]
fn a_seed_gives_the_same_surrogate_on_one_thread_or_two() {
    let prepare = |seed, threads| {
        quick(Pipeline::tuned())
            .seed(seed)
            .control(Control::new().threads(threads))
            .prepare(&glass(16))
            .unwrap()
    };
    assert_eq!(prepare(3, 1), prepare(3, 2));
    assert_ne!(prepare(3, 1), prepare(4, 1));
}

#[test]
fn a_cancelled_preparation_resumes_where_it_stopped() {
    let folder = tempfile::tempdir().unwrap();
    let target = glass(16);
    let calls = Arc::new(AtomicUsize::new(0));
    let pipeline = quick(Pipeline::paper()).sampler(Fixed([3, 5, 3, 9].repeat(100), calls.clone()));
    let saving = pipeline.clone().checkpoint(folder.path().join("blocks"));
    let flag = Arc::new(AtomicBool::new(false));
    let control = Control::new()
        .threads(1)
        .cancel_flag(flag.clone())
        .on_progress(move |p| flag.store(p.done == 3, Ordering::Relaxed));
    assert!(matches!(
        saving.clone().control(control).prepare(&target),
        Err(SurrogateError::Mcmc(McmcError::Stopped(_)))
    ));
    let resumed = saving.prepare(&target).unwrap();
    assert_eq!(calls.load(Ordering::Relaxed), 8);
    assert_eq!(resumed, pipeline.prepare(&target).unwrap());
    assert!(
        saving
            .seed(1)
            .prepare(&target)
            .unwrap_err()
            .to_string()
            .contains("another run")
    );
}

#[test]
fn bad_settings_are_named() {
    let message = |pipeline: Pipeline, target| pipeline.prepare(&target).unwrap_err().to_string();
    assert!(
        message(Pipeline::paper().block_size(40), glass(16))
            .contains("40 variables exceeds the limit of 26")
    );
    assert!(message(Pipeline::paper().block_size(1), glass(16)).contains("larger blocks"));
    assert!(
        message(
            Pipeline::paper(),
            Boltzmann::new(glass(4).model(), 1.0, None).unwrap()
        )
        .contains("fixed K")
    );
}

#[test]
fn counts_are_read_from_the_right_and_faults_are_named() {
    let model = Model::builder(Vartype::Binary, 3)
        .linear(0, -1.0)
        .build()
        .unwrap();
    let target = Boltzmann::new(&model, 5.0, Some(1)).unwrap();
    let folder = tempfile::tempdir().unwrap();
    let partitions = isoweight_partition::Partitions::new(3, vec![vec![vec![0, 1, 2]]]).unwrap();
    let plan = Pipeline::paper()
        .partitions(partitions)
        .plan(&target)
        .unwrap();
    assert_eq!(
        plan.export_circuits(&Simulator::paper(), &folder).unwrap(),
        3
    );
    let files = fs::read_dir(&folder)
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let circuits: Vec<_> = files
        .filter(|path| path.extension().unwrap() == "qasm")
        .collect();
    assert!(matches!(
        Counts::read(&folder, &model),
        Err(SurrogateError::MissingCounts { count: 3, .. })
    ));
    let read = |text: &str| {
        circuits
            .iter()
            .for_each(|path| fs::write(path.with_extension("json"), text).unwrap());
        Counts::read(&folder, &model)
    };
    for (text, cause) in [
        (r#"{"0001": 5}"#, "3 qubits"),
        (r#"{"0x8": 5}"#, "0x8"),
        ("{}", "no shots"),
        (r#"{"001": 0.5}"#, "line 1"),
        ("[", "block0000"),
    ] {
        assert!(
            read(text).unwrap_err().to_string().contains(cause),
            "{text}"
        );
    }
    let counts = read(r#"{"001": 800, "0x1": 90, "001": 10, "100": 100, "111": 400}"#).unwrap();
    let surrogate = Pipeline::paper().counts(counts).prepare(&target).unwrap();
    let learnt = surrogate
        .proposal(&target, &Style::paper())
        .unwrap()
        .log_probability(0, 1)
        .exp();
    assert!((learnt - 0.9).abs() < 0.05, "{learnt}");
    assert!(matches!(
        Counts::read(&folder, glass(4).model()),
        Err(SurrogateError::OtherModel { .. })
    ));
}
