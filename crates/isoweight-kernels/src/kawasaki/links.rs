//! The pairs that local Kawasaki swaps on a target with groups.

use disjoint::DisjointSet;
use isoweight_model::{Layout, Model};

/// Links that join up every cell, as short in the model's graph as will do.
pub(super) fn links_within_cells(model: &Model, layout: &Layout) -> Vec<[u32; 2]> {
    let share_a_cell = |&[a, b]: &[usize; 2]| {
        layout.cell_of(a).is_some() && layout.cell_of(a) == layout.cell_of(b)
    };
    let couplings = model.couplings().map(|(a, b, _)| [a, b]);
    let mut links: Vec<[usize; 2]> = couplings.filter(share_a_cell).collect();

    let mut joined = DisjointSet::with_len(model.variables());
    for &[a, b] in &links {
        joined.join(a, b);
    }
    let mut further = second_neighbours(model, layout);
    further.retain(|&[a, b]| !joined.is_joined(a, b));
    for &[a, b] in &further {
        joined.join(a, b);
    }
    links.append(&mut further);

    for pair in layout.cells().flat_map(|members| members.windows(2)) {
        let [a, b] = [pair[0] as usize, pair[1] as usize];
        let were_apart = joined.join(a, b);
        if were_apart {
            links.push([a, b]);
        }
    }
    let narrow = |ends: [usize; 2]| ends.map(|end| end as u32);
    links.into_iter().map(narrow).collect()
}

/// Pairs in one cell that are coupled to the same variable. Around each variable they form a path,
/// so there are no more of them than couplings.
fn second_neighbours(model: &Model, layout: &Layout) -> Vec<[usize; 2]> {
    let mut pairs = Vec::new();
    let mut around = Vec::new();
    for centre in 0..model.variables() {
        let with_cell = |(neighbour, _)| Some((layout.cell_of(neighbour)?, neighbour));
        around.clear();
        around.extend(model.row(centre).iter().filter_map(with_cell));
        around.sort_unstable();
        let in_one_cell = around.windows(2).filter(|pair| pair[0].0 == pair[1].0);
        pairs.extend(in_one_cell.map(|pair| [pair[0].1, pair[1].1]));
    }
    pairs.sort_unstable();
    pairs.dedup();
    pairs
}
