//! A stratum with a negation in its cycle, whose rules' instances are plain tuples.

use super::lists::narrow;
use super::program::{Literal, Program};
use super::{Watch, well_founded};
use crate::storage::{Id, Numbering, Relation};
use crate::{Error, Truth};

/// The rules of such a stratum.
#[derive(Debug)]
pub struct Cycle {
    /// How many columns each predicate has. Those of the stratum come first, in its order.
    pub arities: &'static [usize],
    /// The rules.
    pub schemas: &'static [Schema],
}

/// A rule, with only those literals that joins cannot decide.
#[derive(Debug)]
pub struct Schema {
    /// The relation that has a tuple for each instance.
    pub instances: usize,
    /// The head, and then the body.
    pub atoms: &'static [Pattern],
}

/// An atom of a [`Schema`].
#[derive(Debug)]
pub struct Pattern {
    /// The position in [`Cycle::arities`].
    pub predicate: usize,
    /// Whether it stands negated.
    pub is_negated: bool,
    /// The column of an instance that holds each argument.
    pub columns: &'static [usize],
}

impl Cycle {
    /// For each predicate, its atoms that are true or unknown, laid end to end. Each starts with 1
    /// if it is true, and with 0 if not.
    pub(crate) fn solve<'a>(
        &self,
        relation: impl Fn(usize) -> &'a Relation,
        watch: Watch<'_>,
    ) -> Result<Vec<Vec<Id>>, Error> {
        let mut atoms = Vec::from_iter(self.arities.iter().map(|&arity| Numbering::new(arity)));
        let numbered = self.schemas.iter().map(|it| it.number(relation(it.instances), &mut atoms));
        let numbered = Vec::from_iter(numbered);

        // The atoms of all predicates, one after another.
        let (mut program, mut firsts) = (Program::new(), Vec::new());
        for numbering in &atoms {
            firsts.push(program.atoms);
            program.atoms += numbering.len();
        }
        for (schema, numbers) in self.schemas.iter().zip(numbered) {
            for instance in 0..numbers[0].len() {
                let mut literals = schema.atoms.iter().zip(&numbers).map(|(pattern, numbers)| {
                    let literal =
                        Literal::positive(firsts[pattern.predicate] + numbers[instance] as usize);
                    if pattern.is_negated { !literal } else { literal }
                });
                let head = literals.next().expect("a schema has a head");
                program.add(head.atom(), literals);
            }
        }
        watch()?;
        let truths = well_founded::model(&program, watch)?;

        let verdicts = atoms.iter().zip(firsts).map(|(numbering, first)| {
            let mut rows = Vec::new();
            for (number, &truth) in truths[first..][..numbering.len()].iter().enumerate() {
                if truth != Truth::False {
                    rows.push(Id::from(truth == Truth::True));
                    rows.extend(numbering.row(number).iter().copied());
                }
            }
            rows
        });
        Ok(verdicts.collect())
    }
}

impl Schema {
    /// For each of its patterns, the number of each instance's atom among those of its predicate.
    fn number(&self, instances: &Relation, atoms: &mut [Numbering]) -> Vec<Vec<u32>> {
        let (rows, mut args) = (instances.rows(), Vec::new());
        let number_all = |pattern: &Pattern| {
            let (rows, atoms) =
                (rows.chunks(instances.shape().arity), &mut atoms[pattern.predicate]);
            if let [column] = *pattern.columns {
                return rows.map(|row| narrow(atoms.number(&[row[column]]))).collect();
            }
            let number = |row: &[Id]| {
                args.clear();
                args.extend(pattern.columns.iter().map(|&column| row[column]));
                narrow(atoms.number_any(&args))
            };
            rows.map(number).collect()
        };
        self.atoms.iter().map(number_all).collect()
    }
}
