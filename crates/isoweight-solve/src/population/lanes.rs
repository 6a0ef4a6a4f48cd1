//! One number for each of 16 replicas, and vector arithmetic on them.
//!
//! A register may be narrower than 16 floats, so [`Lanes`] are worked on one [`Part`] at a time.
//! Everything here must be inlined into pulp's caller, which alone is compiled for wide registers.

use std::ops::{Add, Mul, Sub};

use pulp::Simd;

pub(super) const REPLICAS: usize = 16;
/// As integers, 1 and −1 differ in every bit but the lowest.
const SIGN_TOGGLE: u32 = !1;

/// One spin, 1 or −1, in each replica; or a weighted sum of such spins.
#[derive(Clone, Copy, PartialEq, Debug)]
#[repr(align(32))]
pub(super) struct Spins(pub(super) [i16; REPLICAS]);

impl Spins {
    pub(super) const ZERO: Self = Self([0; REPLICAS]);

    /// Adds `factor` times `other`.
    #[inline(always)]
    pub(super) fn add_scaled<S: Simd>(&mut self, simd: S, factor: i16, other: &Self) {
        let (sums, leftover_sums) = S::as_mut_simd_i16s(&mut self.0);
        let (terms, leftover_terms) = S::as_simd_i16s(&other.0);
        for (sum, &term) in sums.iter_mut().zip(terms) {
            *sum = simd.add_i16s(*sum, simd.mul_i16s(simd.splat_i16s(factor), term));
        }
        // A register that is wider than 16 spins leaves them all over.
        for (sum, term) in leftover_sums.iter_mut().zip(leftover_terms) {
            *sum = sum.wrapping_add(factor * term);
        }
    }

    #[inline(always)]
    pub(super) fn to_floats(self) -> Lanes {
        let mut floats = Lanes::ZERO;
        for (float, spin) in floats.0.iter_mut().zip(self.0) {
            *float = spin.into();
        }
        floats
    }

    #[inline(always)]
    pub(super) fn flip(&mut self, flips: Flips) {
        let Flips(Lanes(toggles)) = flips;
        for (spin, toggle) in self.0.iter_mut().zip(toggles) {
            *spin ^= toggle.to_bits() as i16;
        }
    }
}

/// The replicas in which a spin is to flip. Each lane holds the bits to toggle, not a number.
pub(super) struct Flips(Lanes);

impl Flips {
    pub(super) const NONE: Self = Self(Lanes::ZERO);

    #[inline(always)]
    pub(super) fn set<S: Simd>(&mut self, simd: S, part: usize, is_flipped: S::m32s) {
        let toggle = Part::splat(simd, f32::from_bits(SIGN_TOGGLE));
        self.0.set(part, toggle.or_zero(is_flipped));
    }
}

/// One float for each replica.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Lanes(pub(super) [f32; REPLICAS]);

impl Lanes {
    pub(super) const ZERO: Self = Self([0.0; REPLICAS]);

    /// The number of registers that 16 floats fill.
    #[inline(always)]
    pub(super) fn parts<S: Simd>() -> usize {
        size_of::<Self>() / size_of::<S::f32s>()
    }

    #[inline(always)]
    pub(super) fn get<S: Simd>(&self, simd: S, part: usize) -> Part<S> {
        Part::load(simd, &self.0, part)
    }

    #[inline(always)]
    pub(super) fn set<S: Simd>(&mut self, part: usize, value: Part<S>) {
        let (registers, _) = S::as_mut_simd_f32s(&mut self.0);
        registers[part] = value.floats;
    }
}

/// The floats of as many replicas as fit in one register.
///
/// A product is never fused with a sum, so every instruction set rounds alike.
#[derive(Clone, Copy)]
pub(super) struct Part<S: Simd> {
    simd: S,
    floats: S::f32s,
}

impl<S: Simd> Part<S> {
    /// The same value in every lane.
    #[inline(always)]
    pub(super) fn splat(simd: S, value: f32) -> Self {
        let floats = simd.splat_f32s(value);
        Self { simd, floats }
    }

    /// Part number `part` of one value for each replica.
    #[inline(always)]
    pub(super) fn load(simd: S, values: &[f32], part: usize) -> Self {
        let (registers, _) = S::as_simd_f32s(values);
        let floats = registers[part];
        Self { simd, floats }
    }

    #[inline(always)]
    pub(super) fn is_less_than(self, other: Self) -> S::m32s {
        self.simd.less_than_f32s(self.floats, other.floats)
    }

    /// Zero in the lanes that are not kept.
    #[inline(always)]
    pub(super) fn or_zero(self, is_kept: S::m32s) -> Self {
        let zero = self.simd.splat_f32s(0.0);
        let floats = self.simd.select_f32s(is_kept, self.floats, zero);
        Self { floats, ..self }
    }
}

impl<S: Simd> Add for Part<S> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        let floats = self.simd.add_f32s(self.floats, other.floats);
        Self { floats, ..self }
    }
}

impl<S: Simd> Sub for Part<S> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        let floats = self.simd.sub_f32s(self.floats, other.floats);
        Self { floats, ..self }
    }
}

impl<S: Simd> Mul for Part<S> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let floats = self.simd.mul_f32s(self.floats, other.floats);
        Self { floats, ..self }
    }
}

impl<S: Simd> Mul<f32> for Part<S> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: f32) -> Self {
        self * Self::splat(self.simd, factor)
    }
}
