//! Finding violated constraints.

use super::Database;
use crate::engine::{Constraint, Role, Site};
use crate::violation::Binding;
use crate::{Error, Place, Violation, Witness, files};

impl Database {
    /// The relations that must be empty in each state, rather than in each transaction.
    pub(crate) fn state_violations(&self) -> impl Iterator<Item = usize> + use<> {
        let plan = self.plan;
        let violations = plan.constraints.iter().map(|constraint| constraint.violations);
        violations.filter(|&relation| plan.main.relations[relation].role != Role::Transient)
    }

    /// An error for the first constraint whose violations have been computed and are not empty.
    pub(crate) fn check(&self) -> Result<(), Error> {
        let violated = self
            .plan
            .constraints
            .iter()
            .find(|constraint| !self.relations[constraint.violations].is_empty());
        violated.map_or(Ok(()), |constraint| Err(Error::Violated(self.violation(constraint))))
    }

    fn violation(&self, constraint: &Constraint) -> Violation {
        let (relation, columns) = (
            &self.relations[constraint.violations],
            self.plan.main.relations[constraint.violations].columns,
        );
        let mut witnesses = Vec::new();
        files::for_each_sorted(relation, columns, self.reader(), &mut |ids| {
            let bindings = columns.iter().zip(ids).map(|(column, &id)| Binding {
                variable: column.name,
                value: files::literal(self.reader(), column.domain, id),
            });
            if witnesses.len() < Violation::KEPT {
                witnesses.push(Witness(bindings.collect()));
            }
        });
        let Site { name, file, line } = constraint.site;
        Violation {
            constraint: name,
            place: Place { file, line },
            witnesses,
            count: relation.len(),
        }
    }
}
