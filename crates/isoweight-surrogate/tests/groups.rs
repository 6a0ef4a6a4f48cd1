//! The paper's method under groups.
#![cfg(feature = "train")]

use std::fs;

use isoweight_kernels::*;
use isoweight_made::Trainer;
use isoweight_mcmc::*;
use isoweight_model::{Constraints, generate};
use isoweight_surrogate::*;

fn quick(pipeline: Pipeline) -> Pipeline {
    let circuits = Simulator::paper().max_evaluations(3).shots_per_block(500);
    pipeline
        .block_size(3)
        .sampler(circuits)
        .trainer(Trainer::new().max_steps(20))
}

/// Three groups of four, each with this many ones.
fn colours(ones: usize) -> Boltzmann {
    let add = |rules: Constraints, site: usize| {
        rules.group(format!("site {site}"), 4 * site..4 * site + 4, ones)
    };
    let rules = (0..3).fold(Constraints::new(), add);
    let problem = generate::spin_glass(12, 3, 0)
        .unwrap()
        .subject_to(rules)
        .unwrap();
    Boltzmann::of(&problem, 0.5).unwrap()
}

#[test]
fn both_recipes_are_exact_from_tables_and_from_networks() {
    for (pipeline, size, budget) in [
        (Pipeline::paper(), 3, usize::MAX),
        (Pipeline::tuned(), 3, 0),
        (Pipeline::tuned().sighted(false), 3, 0),
        (Pipeline::paper(), 7, usize::MAX),
        (Pipeline::tuned(), 7, usize::MAX),
    ] {
        let report = Suite::grouped().effort(0.25).check(|target| {
            let surrogate = quick(pipeline.clone()).block_size(size).prepare(target)?;
            let kernel = surrogate.kernel_with(target, &surrogate.style().memory_budget(budget))?;
            assert_eq!(kernel.caveat(target), None);
            Ok(kernel)
        });
        assert_eq!(report.unwrap().by_statistics, 0);
    }
}

#[test]
fn every_shot_keeps_every_count() {
    let block = Pipeline::paper()
        .plan(&colours(2))
        .unwrap()
        .block(0)
        .unwrap();
    assert_eq!(block.rules.parts().len(), 3);
    let watch = Control::new().start().unwrap();
    for simulator in [Simulator::paper(), Simulator::tuned()] {
        let shots = simulator
            .shots(&block, &mut Stream::new(0, "shots", 0), &watch)
            .unwrap();
        assert!(shots.iter().all(|&shot| block.rules.allows(shot)));
        assert!(shots.iter().any(|&shot| shot != shots[0]));
    }
}

#[test]
fn a_saved_surrogate_knows_its_constraints() {
    let target = colours(1);
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("colours");
    let surrogate = quick(Pipeline::tuned()).prepare(&target).unwrap();
    surrogate.save(&path).unwrap();
    let loaded = Surrogate::load(&path, target.model()).unwrap();
    assert_eq!(loaded, surrogate);
    assert_eq!(loaded.constraints(), Some(target.problem().constraints()));

    let one_k = Boltzmann::new(target.model(), 0.5, Some(3)).unwrap();
    for other in [colours(2), one_k.clone()] {
        let refusal = loaded.kernel(&other);
        assert!(matches!(
            refusal,
            Err(SurrogateError::OtherConstraints { .. })
        ));
        assert!(loaded.kernel(&target).unwrap().check(&other).is_err());
    }

    let without_groups = quick(Pipeline::tuned()).prepare(&one_k).unwrap();
    exactness::check(&target, &without_groups.kernel(&target).unwrap(), 0).unwrap();
}

#[test]
fn counts_come_back_only_to_the_groups_that_they_were_taken_for() {
    let target = colours(1);
    let folder = tempfile::tempdir().unwrap();
    let plan = Pipeline::paper().plan(&target).unwrap();
    assert_eq!(
        plan.export_circuits(&Simulator::paper(), &folder).unwrap(),
        1
    );
    let files = fs::read_dir(&folder)
        .unwrap()
        .map(|entry| entry.unwrap().path());
    for circuit in files
        .filter(|path| path.extension().unwrap() == "qasm")
        .collect::<Vec<_>>()
    {
        let measured = r#"{"000100100100": 900, "100000010001": 90, "000000000111": 10}"#;
        fs::write(circuit.with_extension("json"), measured).unwrap();
    }
    let pipeline = quick(Pipeline::paper()).counts(Counts::read(&folder, target.model()).unwrap());
    let kernel = pipeline.prepare(&target).unwrap().kernel(&target).unwrap();
    exactness::check(&target, &kernel, 0).unwrap();
    let refusal = pipeline.prepare(&colours(2));
    assert!(matches!(
        refusal,
        Err(SurrogateError::OtherConstraints { .. })
    ));
}
