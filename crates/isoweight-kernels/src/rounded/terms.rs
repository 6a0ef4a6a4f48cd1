//! The couplings between tokens before they are rounded, one row at a time.

use isoweight_mcmc::{McmcError, Watch};
use isoweight_model::{Model, Row};

use super::pool::Places;
use super::range::Extremes;
use crate::tokens::Background;

pub(super) struct Terms<'a> {
    model: &'a Model,
    background: &'a Background,
    places: &'a Places,
    /// What is taken off every coupling within each pool.
    centres: Vec<f64>,
    /// The change that a token makes to the variable at each place.
    steps: Vec<f64>,
    row: Vec<f64>,
    /// It is asked before each row whether to go on.
    watch: Option<&'a Watch>,
}

impl<'a> Terms<'a> {
    pub(super) fn new(
        model: &'a Model,
        background: &'a Background,
        places: &'a Places,
        watch: Option<&'a Watch>,
    ) -> Result<Self, McmcError> {
        let step = |&variable: &u32| background.step(variable as usize);
        let mut terms = Self {
            model,
            background,
            places,
            centres: vec![0.0; places.pools.len()],
            steps: places.variables.iter().map(step).collect(),
            row: vec![0.0; places.variables.len()],
            watch,
        };
        // Under an exact count, a coupling that all pairs share is a constant. But it would stiffen
        // the tether, or undo it, so it goes.
        for (index, pool) in places.pools.iter().enumerate() {
            let pairs = pool.places.len() * (pool.places.len() - 1);
            if pool.home().is_some() && pairs > 0 {
                let mut sum = 0.0;
                for place in pool.places.clone() {
                    sum += terms.row(index, place)?[pool.places.clone()]
                        .iter()
                        .sum::<f64>();
                }
                terms.centres[index] = sum / pairs as f64;
            }
        }
        Ok(terms)
    }

    /// Makes each centre a whole number of quanta, so that it adds no remainders. Returns the
    /// energy that the centres stand for.
    pub(super) fn round_centres(&mut self, quantum: f64) -> f64 {
        let mut energy = 0.0;
        for (centre, pool) in self.centres.iter_mut().zip(&self.places.pools) {
            *centre = quantum * (*centre / quantum).round();
            let tokens = pool.home().unwrap_or(0);
            energy += *centre * (tokens * tokens.saturating_sub(1) / 2) as f64;
        }
        energy
    }

    /// The couplings of a place in `pool` to all places.
    pub(super) fn row(&mut self, pool: usize, place: usize) -> Result<&mut [f64], McmcError> {
        self.watch.map_or(Ok(()), Watch::check)?;
        let Places {
            pools,
            variables,
            of_variables,
            ..
        } = self.places;
        match self.model.row(variables[place] as usize) {
            Row::Dense(couplings) => {
                for (slot, &variable) in self.row.iter_mut().zip(variables) {
                    *slot = couplings[variable as usize];
                }
            }
            sparse => {
                self.row.fill(0.0);
                for (variable, coupling) in sparse.iter() {
                    if let Some(other) = of_variables[variable] {
                        self.row[other as usize] = coupling;
                    }
                }
            }
        }
        let own_step = self.steps[place];
        for (coupling, step) in self.row.iter_mut().zip(&self.steps) {
            *coupling *= own_step * step;
        }
        let centre = self.centres[pool];
        for coupling in &mut self.row[pools[pool].places.clone()] {
            *coupling -= centre;
        }
        self.row[place] = 0.0;
        Ok(&mut self.row)
    }

    /// Of the energy that a token can add at any place of a pool.
    pub(super) fn field_range(&mut self, pool: usize) -> Result<Extremes, McmcError> {
        let Places {
            pools, variables, ..
        } = self.places;
        let mut range = Extremes::NONE;
        for place in pools[pool].places.clone() {
            let mut field = Extremes::only(self.background.lone_energy(variables[place] as usize));
            let row = self.row(pool, place)?;
            for (index, other) in pools.iter().enumerate() {
                // Only one pool at a time is away from its count, or has a token in the air.
                let tokens = if index == pool {
                    let passing = other.passing_tokens();
                    passing.start().saturating_sub(1)..=*passing.end()
                } else {
                    other.tokens.clone()
                };
                field = field.plus(Extremes::of_sums(&mut row[other.places.clone()], tokens));
            }
            range = range.or(field);
        }
        Ok(range)
    }
}
