use isoweight_model::Model;

/// A pattern is read as two bytes.
pub(super) const MAX_VARIABLES: usize = 16;

/// The change in energy from redrawing a block of up to 16 variables, without a branch.
#[derive(Debug, Clone)]
pub(super) struct BlockEnergy {
    /// The energy within the low and the high byte of a pattern.
    bytes: Box<[[f64; 256]; 2]>,
    /// Couplings from one byte to the other, by the mask of their two bits.
    across: Vec<(u32, f64)>,
    /// Couplings that leave the block: `(position inside, variable outside, coupling)`.
    boundary: Vec<(u32, u32, f64)>,
}

impl BlockEnergy {
    pub(super) fn new(qubo: &Model, variables: &[usize]) -> Self {
        let mut energy = Self {
            bytes: Box::new([[0.0; 256]; 2]),
            across: Vec::new(),
            boundary: Vec::new(),
        };
        for (position, &variable) in variables.iter().enumerate() {
            energy.add_within_byte(position, position, qubo.linear()[variable]);
            for (neighbour, coupling) in qubo.row(variable).iter() {
                match variables.iter().position(|&member| member == neighbour) {
                    None => energy
                        .boundary
                        .push((position as u32, neighbour as u32, coupling)),
                    Some(other) if other < position => {}
                    Some(other) if other / 8 == position / 8 => {
                        energy.add_within_byte(position, other, coupling)
                    }
                    Some(other) => energy.across.push((1 << position | 1 << other, coupling)),
                }
            }
        }
        energy
    }

    fn add_within_byte(&mut self, a: usize, b: usize, term: f64) {
        let mask = 1 << (a % 8) | 1 << (b % 8);
        let entries = self.bytes[a / 8].iter_mut().enumerate();
        entries
            .filter(|(byte, _)| byte & mask == mask)
            .for_each(|(_, entry)| *entry += term);
    }

    #[inline(always)]
    pub(super) fn change(&self, bits: &[u8], old: u32, new: u32) -> f64 {
        const STEP: [f64; 4] = [0.0, 1.0, -1.0, 0.0];
        let inside = |pattern: u32| {
            self.bytes[0][pattern as usize & 255] + self.bytes[1][pattern as usize >> 8 & 255]
        };
        let mut change = inside(new) - inside(old);
        for &(mask, coupling) in &self.across {
            change += coupling
                * STEP[usize::from(new & mask == mask) + 2 * usize::from(old & mask == mask)];
        }
        let mut outside = 0.0;
        for &(position, variable, coupling) in &self.boundary {
            let step = (new >> position & 1) + 2 * (old >> position & 1);
            outside += coupling * STEP[(step * u32::from(bits[variable as usize])) as usize & 3];
        }
        change + outside
    }
}
