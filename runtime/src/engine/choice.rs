//! `choice-domain`: of the tuples that agree on some columns, the first one stays.

use crate::storage::{Id, Numbering, Shape, Table};

/// The values that each choice domain of one relation has seen.
#[derive(Default)]
pub(super) struct Choices(Vec<Numbering>);

impl Choices {
    /// Those `candidates` that agree with no earlier tuple on any of `domains`.
    ///
    /// They are tried in the order of their ids, so the choice does not depend on threads.
    pub(super) fn admit(
        &mut self,
        candidates: &Table,
        shape: Shape,
        domains: &[Vec<usize>],
    ) -> Table {
        if self.0.is_empty() {
            self.0 = domains.iter().map(|columns| Numbering::new(columns.len())).collect();
        }
        let rows = candidates.tuples(shape.set_column).take_rows(candidates.len());
        let mut sorted: Vec<&[Id]> = rows.chunks(shape.arity).collect();
        sorted.sort_unstable();

        let (mut admitted, mut keys) = (Vec::new(), vec![Vec::new(); domains.len()]);
        for tuple in sorted {
            for (key, columns) in keys.iter_mut().zip(domains) {
                key.clear();
                key.extend(columns.iter().map(|&column| tuple[column]));
            }
            if self.0.iter().zip(&keys).all(|(seen, key)| seen.find_any(key).is_none()) {
                self.0.iter_mut().zip(&keys).for_each(|(seen, key)| _ = seen.number_any(key));
                admitted.extend_from_slice(tuple);
            }
        }
        Table::from_rows(admitted, shape.arity, shape.set_column)
    }
}
