//! Penalties far larger than the other terms leave those terms whole.

mod common;

use common::*;
use isoweight_kernels::*;
use isoweight_mcmc::exactness::Check;
use isoweight_mcmc::*;
use isoweight_model::{Model, Vartype, generate};

/// Ordinary terms, a penalty on variable 0, and one on having both 1 and 5.
fn penalised(plain: &Model, penalty: f64) -> Model {
    let mut builder = Model::builder(Vartype::Binary, plain.variables());
    for (i, j, coupling) in plain.couplings().filter(|&(i, j, _)| (i, j) != (1, 5)) {
        builder.quadratic(i, j, coupling);
    }
    builder
        .linear(0, penalty)
        .quadratic(1, 5, 0.7 * penalty)
        .build()
        .unwrap()
}

#[test]
fn every_kernel_keeps_the_energy_right_after_leaving_a_penalty() {
    let sparse = generate::spin_glass(24, 3, 0).unwrap();
    let dense = generate::spin_glass(24, 20, 0).unwrap();
    for (plain, penalty) in [(&sparse, 1e15), (&dense, 1e15), (&dense, 1e40)] {
        let model = penalised(plain, penalty);
        let ordinary = penalised(plain, 0.0);
        let target = Boltzmann::new(&model, 0.3, Some(6)).unwrap();
        for (name, kernel) in every_kernel(&target) {
            let mut state = target
                .state((0..24).map(|i| u8::from(i < 6)).collect::<Vec<_>>())
                .unwrap();
            let mut rng = Stream::new(0, "test", 0);
            let mut checked = 0;
            for _ in 0..1000 {
                kernel.step(&target, &mut state, &mut rng);
                let bits = state.bits();
                if bits[0] == 0 && bits[1] & bits[5] == 0 {
                    checked += 1;
                    assert!(
                        (state.energy() - ordinary.energy(bits).unwrap()).abs() < 1e-12,
                        "{name}"
                    );
                    let expected = ordinary.energy_change(bits, &[1]).unwrap();
                    assert!(
                        bits[5] == 1 || (state.flip_energy(&target, 1) - expected).abs() < 1e-12,
                        "{name}"
                    );
                }
            }
            assert!(checked > 0, "{name}");
        }
    }
}

#[test]
fn every_kernel_is_exact_beside_penalties() {
    let model = penalised(&generate::spin_glass(8, 3, 0).unwrap(), 1e15);
    for model in [
        model.to_dense().unwrap(),
        model.to_vartype(Vartype::Spin),
        model,
    ] {
        let target = Boltzmann::new(&model, 0.8, Some(3)).unwrap();
        for (name, kernel) in every_kernel(&target) {
            assert_eq!(
                Check::new().effort(0.06).kernel(&target, &kernel).err(),
                None,
                "{name}"
            );
        }
    }
}

#[test]
fn a_penalty_that_every_state_pays_changes_nothing() {
    let plain = generate::spin_glass(10, 3, 0).unwrap();
    let mut builder = Model::builder(Vartype::Binary, 10);
    (0..10).for_each(|i| _ = builder.linear(i, 1e15));
    plain
        .couplings()
        .for_each(|(i, j, coupling)| _ = builder.quadratic(i, j, coupling));
    let target = Boltzmann::new(&builder.offset(-4e15).build().unwrap(), 1.0, Some(4)).unwrap();
    Check::new()
        .effort(0.1)
        .kernel(&target, &Auto::new(&target).unwrap())
        .unwrap();
}

#[test]
fn a_stored_run_with_penalties_resumes_to_the_same_energies() {
    let model = penalised(&generate::spin_glass(24, 20, 0).unwrap(), 1e15);
    let target = Boltzmann::new(&model, 0.3, Some(6)).unwrap();
    let plan = |steps| Sampler::new().burn_in(0).steps(steps);
    let stored = serde_json::to_string(&plan(50).run(&target, &GlobalKawasaki).unwrap()).unwrap();
    let go_on = &mut |_, _| std::ops::ControlFlow::Continue(());
    let run = serde_json::from_str(&stored).unwrap();
    let resumed = plan(500)
        .resume(run, &target, &GlobalKawasaki, |_| (), go_on)
        .unwrap();
    assert_eq!(
        resumed.energies(),
        plan(500).run(&target, &GlobalKawasaki).unwrap().energies()
    );
}
