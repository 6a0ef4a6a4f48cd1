//! `isoweight.sample`.

use std::path::PathBuf;

use isoweight::mcmc::diagnostics::Draws;
use isoweight::prelude::*;
use isoweight::run::{KernelRecipe, check_output};
use numpy::{PyArray1, PyArray3, PyArrayMethods};
use pyo3::prelude::*;

use crate::errors::{in_keywords, run_error, value_error};
use crate::labels::to_objects;
use crate::problem::Posing;
use crate::work::{Attendant, duration};

/// Signals are looked at after unpacking about so many bytes.
const BYTES_AT_A_TIME: usize = 16 << 20;

#[derive(FromPyObject)]
pub(crate) struct Sampling {
    beta: f64,
    ess: Option<u64>,
    steps: Option<u64>,
    chains: Option<usize>,
    burn_in: Option<u64>,
    thin: Option<u64>,
    seconds: Option<f64>,
    seed: u64,
    kernel: Option<String>,
    block_size: Option<usize>,
    blocks: Option<String>,
    memory: Option<u32>,
    save_surrogate: Option<PathBuf>,
    load_surrogate: Option<PathBuf>,
    checkpoint: Option<PathBuf>,
}

/// Applies a builder's method, if its setting was given.
fn set<B, T>(builder: B, method: impl FnOnce(B, T) -> B, setting: Option<T>) -> B {
    match setting {
        Some(value) => method(builder, value),
        None => builder,
    }
}

impl Sampling {
    fn recipe(&self) -> PyResult<KernelRecipe> {
        let name = self.kernel.as_deref().map(str::parse).transpose();
        let rule = self.blocks.as_deref().map(str::parse).transpose();
        let mut recipe = name
            .map_err(run_error)?
            .map_or_else(KernelRecipe::new, KernelRecipe::named);
        recipe = set(recipe, KernelRecipe::block_size, self.block_size);
        recipe = set(recipe, KernelRecipe::block_rule, rule.map_err(value_error)?);
        recipe = set(recipe, KernelRecipe::memory, self.memory);
        recipe = set(
            recipe,
            KernelRecipe::save_surrogate,
            self.save_surrogate.as_ref(),
        );
        Ok(set(
            recipe,
            KernelRecipe::load_surrogate,
            self.load_surrogate.as_ref(),
        ))
    }

    /// Fails now if an output could not be written later, or is one of the inputs.
    fn check_outputs(&self, inputs: &[PathBuf]) -> PyResult<()> {
        for output in self.save_surrogate.iter().chain(&self.checkpoint) {
            check_output(output, None).map_err(run_error)?;
            for input in inputs {
                check_output(output, Some(input)).map_err(run_error)?;
            }
        }
        Ok(())
    }

    fn job<'a>(&self, target: &'a Boltzmann) -> PyResult<SampleJob<'a>> {
        let mut job = SampleJob::new(target)
            .kernel(self.recipe()?)
            .seed(self.seed)
            .hold_draws(true);
        job = set(job, SampleJob::ess, self.ess);
        job = set(job, SampleJob::steps, self.steps);
        job = set(job, SampleJob::chains, self.chains);
        job = set(job, SampleJob::burn_in, self.burn_in);
        job = set(job, SampleJob::thin, self.thin);
        Ok(set(job, SampleJob::checkpoint, self.checkpoint.as_ref()))
    }
}

#[derive(IntoPyObject)]
pub(crate) struct Outcome<'py> {
    draws: Bound<'py, PyArray3<u8>>,
    /// Chain after chain.
    energies: Bound<'py, PyArray1<f64>>,
    labels: Option<Vec<Bound<'py, PyAny>>>,
    /// The command's JSON.
    report: String,
    warnings: Vec<String>,
}

#[pyfunction]
pub(crate) fn sample<'py>(
    py: Python<'py>,
    posing: Posing<'py>,
    sampling: Sampling,
    attendant: Attendant<'py>,
) -> PyResult<Outcome<'py>> {
    let needs_labels = posing.is_from_file();
    let inputs = posing.input_files();
    let read = posing.into_reading()?;
    let (posed, sampled) = attendant.run(move |control| {
        let limit = sampling.seconds.map(duration).transpose()?;
        let control = set(control, Control::time_limit, limit).with_shared_limit();
        sampling.check_outputs(&inputs)?;
        let posed = read()?;
        let target = Boltzmann::of(&posed.problem, sampling.beta).map_err(value_error)?;
        let sampled = sampling.job(&target)?.control(control).run();
        Ok((posed, sampled.map_err(run_error)?))
    })?;

    let report = &sampled.report;
    let draws = sampled
        .draws
        .unwrap_or_else(|| Draws::new(report.chains, report.n));
    let labels = needs_labels.then(|| to_objects(py, posed.problem.model().labels()));
    Ok(Outcome {
        draws: to_array(py, &draws)?,
        energies: PyArray1::from_vec(py, draws.energies().concat()),
        labels: labels.transpose()?,
        report: serde_json::to_string(report).map_err(value_error)?,
        warnings: posed
            .warnings
            .iter()
            .chain(&report.warnings)
            .map(in_keywords)
            .collect(),
    })
}

/// The job holds a bit for each variable, and unpacks them straight into NumPy's memory.
fn to_array<'py>(py: Python<'py>, draws: &Draws) -> PyResult<Bound<'py, PyArray3<u8>>> {
    let [chains, length, variables] = draws.shape();
    // Unlike rust-numpy's constructors, this raises `MemoryError` where they would panic.
    let array = py
        .import("numpy")?
        .call_method1("empty", ((chains, length, variables), "uint8"))?
        .cast_into::<PyArray3<u8>>()?;
    let mut writable = array.readwrite();
    let of_each_chain = writable
        .as_slice_mut()?
        .chunks_mut((length * variables).max(1));
    let draws_at_a_time = (BYTES_AT_A_TIME / variables).max(1);
    for (chain, bits) in of_each_chain.enumerate() {
        for (part, bits) in bits.chunks_mut(draws_at_a_time * variables).enumerate() {
            py.detach(|| draws.unpack(chain, part * draws_at_a_time, bits));
            py.check_signals()?;
        }
    }
    drop(writable);
    Ok(array)
}
