//! Sparing an executable the files that make no difference to it.

use super::cone;
use crate::ir::Program;

/// Marks the directives of each input on which no output, query, constraint or update depends.
///
/// It comes after grounding, which makes plain all that a solver or an explanation reads.
pub fn mark_unused_inputs(program: &mut Program) {
    let relations = program.relations.iter();
    let results = relations.filter(|(_, it)| it.is_output() || it.solving.is_some());
    let roots = (results.map(|(id, _)| id))
        .chain(program.queries.values().map(|query| query.relation))
        .chain(program.constraints.iter().map(|constraint| constraint.violations))
        .chain(program.updates.iter().map(|update| update.tuples));
    let used = cone(program, roots);
    for id in program.relations.ids().filter(|id| !used.contains(id)) {
        program.relations[id].inputs.iter_mut().for_each(|input| input.is_unused = true);
    }
}
