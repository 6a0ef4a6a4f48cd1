use std::borrow::Cow;

use isoweight_mcmc::exactness::Enumerable;
use isoweight_mcmc::tempering::Tempered;
use isoweight_mcmc::{McmcError, Stream, Target, mix_hash};
use isoweight_model::{Model, ModelError};

use crate::error::{fits, same_model};
use crate::{KernelError, Pull, State};

/// Between two refreshes, a cached energy drifts by less than this share of a typical term.
const DRIFT: f64 = 1e-10;

/// The law proportional to `exp(−βE)` on the states of a model with exactly K ones, or on all.
#[derive(Debug, Clone)]
pub struct Boltzmann {
    model: Model,
    beta: f64,
    constraint: Constraint,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Constraint {
    Free,
    Fixed(usize),
    /// What a [`Tether`](crate::Tether) shows to its inner kernel.
    Pulled {
        centre: usize,
        pull: Pull,
    },
}

impl Boltzmann {
    /// The law at inverse temperature `beta`, with `weight` ones or, given `None`, any number.
    pub fn new(model: &Model, beta: f64, weight: Option<usize>) -> Result<Self, KernelError> {
        if !(beta >= 0.0 && (8.0 * beta * model.magnitude()).is_finite()) {
            return Err(KernelError::BadBeta { beta });
        }
        if let Some(weight) = weight.filter(|&weight| weight > model.variables()) {
            return Err(ModelError::WeightTooLarge {
                weight,
                count: model.variables(),
            }
            .into());
        }
        Ok(Self {
            model: model.clone(),
            beta,
            constraint: weight.map_or(Constraint::Free, Constraint::Fixed),
        })
    }

    /// The model.
    #[inline]
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// K, if it is fixed.
    #[inline]
    pub fn weight(&self) -> Option<usize> {
        match self.constraint {
            Constraint::Fixed(weight) => Some(weight),
            _ => None,
        }
    }

    /// The state with these bits, for [`Sampler::start_from`](isoweight_mcmc::Sampler::start_from).
    pub fn state(&self, bits: impl Into<Vec<u8>>) -> Result<State, KernelError> {
        let bits = bits.into();
        self.model.check_state(&bits)?;
        let state = State::new(&self.model, bits);
        self.check_weight(&state)?;
        Ok(state)
    }

    fn check_weight(&self, state: &State) -> Result<(), KernelError> {
        match self.weight() {
            Some(expected) if expected != state.weight() => Err(KernelError::WrongWeight {
                found: state.weight(),
                expected,
            }),
            _ => Ok(()),
        }
    }

    pub(crate) fn constraint(&self) -> Constraint {
        self.constraint
    }

    /// The pull enters as an energy, so β is kept above 0, by far less than rounding can show.
    pub(crate) fn pulled(&self, centre: usize, pull: Pull) -> Self {
        let least = (1e-30 / (1.0 + self.model.magnitude())).max(1e-280);
        Self {
            model: self.model.clone(),
            beta: self.beta.max(least),
            constraint: Constraint::Pulled { centre, pull },
        }
    }

    /// The energy that a state has for its weight alone.
    #[inline]
    pub(crate) fn weight_energy(&self, weight: usize) -> f64 {
        match self.constraint {
            Constraint::Free => 0.0,
            Constraint::Fixed(fixed) if fixed == weight => 0.0,
            Constraint::Fixed(_) => f64::INFINITY,
            Constraint::Pulled { centre, pull } => {
                -pull.log_weight(weight as f64 - centre as f64) / self.beta
            }
        }
    }

    /// Refuses another target than this one, for kernels that have built it in.
    pub(crate) fn require_same(&self, other: &Self) -> Result<(), McmcError> {
        same_model(self.model.fingerprint(), &other.model)?;
        fits(
            (self.beta, self.constraint) == (other.beta, other.constraint),
            "it was made for another β or K",
        )
    }

    /// The caveat of a kernel that never changes the weight.
    pub(crate) fn conserving_caveat(&self) -> Option<String> {
        self.weight()
            .is_none()
            .then(|| "it keeps the number of ones, which the target leaves free".to_owned())
    }

    /// The caveat of a kernel that moves by changing the weight.
    pub(crate) fn flipping_caveat(&self) -> Option<String> {
        self.weight().map(|_| {
            "it changes the number of ones, which the target fixes; wrap it in a `Tether`"
                .to_owned()
        })
    }
}

/// Names the model by its fingerprint, with K and β; checkpoints use it to tell targets apart.
impl std::fmt::Display for Boltzmann {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let weight = self
            .weight()
            .map_or("free".to_owned(), |weight| weight.to_string());
        write!(
            f,
            "model {:016x}, K = {weight}, β = {}",
            self.model.fingerprint(),
            self.beta
        )
    }
}

impl Target for Boltzmann {
    type State = State;

    #[inline]
    fn energy(&self, state: &State) -> f64 {
        state.energy() + self.weight_energy(state.weight())
    }

    #[inline]
    fn beta(&self) -> f64 {
        self.beta
    }

    /// Uniform over the allowed states.
    fn initial_state(&self, rng: &mut Stream) -> State {
        let mut wanted = self.weight();
        let bit = |left: usize| match &mut wanted {
            None => rng.below(2) as u8,
            Some(wanted) => {
                let one = rng.below(left) < *wanted;
                *wanted -= usize::from(one);
                one.into()
            }
        };
        State::new(
            &self.model,
            (1..=self.model.variables()).rev().map(bit).collect(),
        )
    }

    fn check_state(&self, state: &State) -> Result<(), String> {
        self.model
            .check_state(state.bits())
            .map_err(|error| error.to_string())?;
        self.check_weight(state)
            .map_err(|error| error.to_string())?;
        if state.belongs_to(&self.model) {
            Ok(())
        } else {
            Err("it was made for another model".to_owned())
        }
    }

    /// The variables.
    fn indicators<'a>(&self, state: &'a State) -> Cow<'a, [u8]> {
        Cow::Borrowed(state.bits())
    }

    fn energy_resolution(&self) -> f64 {
        DRIFT * self.model.ordinary_sizes().largest
    }

    fn has_one_state(&self) -> bool {
        [Some(0), Some(self.model.variables())].contains(&self.weight())
    }

    fn target_fingerprint(&self) -> u64 {
        let weight = self.weight().map_or(u64::MAX, |weight| weight as u64);
        mix_hash(self.model.fingerprint(), weight)
    }
}

impl Tempered for Boltzmann {
    fn at_beta(&self, beta: f64) -> Self {
        Self {
            beta,
            ..self.clone()
        }
    }

    fn log_volume(&self) -> f64 {
        let count = self.model.variables() as u64;
        self.weight().map_or(count as f64 * 2_f64.ln(), |k| {
            statrs::function::factorial::ln_binomial(count, k as u64)
        })
    }
}

impl Enumerable for Boltzmann {
    fn states(&self, limit: usize) -> Option<Vec<State>> {
        let listing = self.model.list_states(self.weight(), limit).ok()?;
        let state = |index| State::new(&self.model, listing.bits(index));
        Some((0..listing.len()).map(state).collect())
    }

    /// Bit `i` is variable `i`. Past 64 variables, the key is a hash of such words.
    fn key(&self, state: &State) -> u64 {
        let word = |bits: &[u8]| {
            bits.iter()
                .rev()
                .fold(0, |word, &bit| word << 1 | u64::from(bit))
        };
        match state.bits() {
            few if few.len() <= 64 => word(few),
            many => many.chunks(64).map(word).fold(0, mix_hash),
        }
    }
}
