//! The stages after checking, in order. Every front door goes through here.

use std::collections::BTreeSet;

use crate::constrain::{Removal, prune};
use crate::diagnostic::Diagnostic;
use crate::ground::ground;
use crate::ir::{Program, Specialized};
use crate::logic::{
    inline_relations, linearize_closures, mark_unused_inputs, merge_relations, order_all_guards,
    split_long_bodies, tabulate_constants,
};
use crate::plan::{self, Plan, Sample};
use crate::prove::check_claims;
use crate::specialize::Specializer;

/// What a program is compiled into.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Product {
    /// A struct whose queries are asked after its outputs have been computed, and so can read them.
    Library,
    /// A program that computes either its outputs or one query.
    Executable,
    /// An SQL statement. It reads the outputs in full too, and cannot choose between rewritings.
    Statement,
}

/// The most rewritings that a query gets besides its first.
const ALTERNATIVES: usize = 3;

/// Proves the claims of a checked `program`, and rewrites its queries.
pub fn specialize(program: Program, product: Product) -> Result<Specialized, Vec<Diagnostic>> {
    prune_and_specialize(program, product).map(|(_, specialized)| specialized)
}

/// As [`specialize`], and says what the constraints spared the queries.
pub fn prune_and_specialize(
    mut program: Program,
    product: Product,
) -> Result<(Vec<Removal>, Specialized), Vec<Diagnostic>> {
    check_claims(&program).map_err(|rejection| rejection.errors)?;
    order_all_guards(&mut program);
    if !program.explained.is_empty() {
        // A long rule has far more instances than its parts. Refusals can wait for the cut below.
        split_long_bodies(&mut program).ok();
    }
    let shared = ground(&mut program);
    if product == Product::Executable {
        mark_unused_inputs(&mut program);
    }
    linearize_closures(&mut program);
    let outputs = program.relations.iter().filter(|(_, relation)| relation.is_output());
    let mut materialized: BTreeSet<_> = outputs
        .filter(|_| product != Product::Executable)
        .map(|(id, _)| id)
        .chain(shared)
        .collect();
    let removals = prune(&mut program, &materialized);
    tabulate_constants(&mut program);
    split_long_bodies(&mut program)?;
    if product == Product::Library && program.transactional {
        // Transactions keep all that the constraints read.
        materialized.extend(program.constraints.iter().map(|constraint| constraint.violations));
    }
    let alternatives = if product == Product::Statement { 0 } else { ALTERNATIVES };
    let specializer = Specializer { alternatives, ..Specializer::default() };
    Ok((removals, specializer.run(&program, &materialized)?))
}

/// Spares `specialized` the relations that it need not compute, or need not store.
pub fn optimize(specialized: Specialized) -> Specialized {
    // Merging comes last: it gathers readers, and each would get its own cases of an unfolded product.
    merge_relations(inline_relations(specialized))
}

/// Plans a checked `program`, with the orders of `sample` among those to compile.
pub fn plan(program: Program, product: Product, sample: &Sample) -> Result<Plan, Vec<Diagnostic>> {
    Ok(plan::plan(optimize(specialize(program, product)?), sample))
}
