//! From core rules to a plan: domains, storage, strata, and the join orders that are compiled.
//!
//! The joins themselves, and the planner that orders them, are in the `backfix-plan` crate, which
//! the runtime uses too. The emitter only writes the plan down.

mod assemble;
mod determinism;
mod domains;
mod guards;
mod guess;
mod hops;
mod layout;
mod lower;
mod model;
mod precompile;
mod prepare;
mod print;
mod propagation;
mod sample;
mod schedule;
mod strata;
#[cfg(test)]
mod tests;

pub use backfix_plan::Role;
pub use domains::{Constants, Domain, DomainId, Domains};
pub use model::{Catalog, Plan, Procedure, ProcedureNames, RuleSite, Storage};
pub use sample::Sample;

use crate::ir::Specialized;

/// Plans `specialized`, with the orders of `sample` among those to compile.
pub fn plan(specialized: Specialized, sample: &Sample) -> Plan {
    let Specialized { mut program, queries } = specialized;
    let inputs = prepare::separate_inputs(&mut program);
    if program.transactional {
        prepare::separate_facts(&mut program);
    }
    let equivalences = prepare::use_leaders(&mut program, &queries);
    let mut retractions = prepare::retractions(&program);
    let mut rules = std::mem::take(&mut program.rules);
    rules.iter_mut().chain(&mut retractions).for_each(|rule| prepare::flatten(rule, &program));
    program.rules = rules;

    let mut upkeep = prepare::Upkeep::default();
    if program.transactional {
        let lasting = schedule::schedule(&program, &queries, &upkeep).lasting(&program);
        upkeep = prepare::upkeep(&mut program, lasting);
    }
    let schedule = schedule::schedule(&program, &queries, &upkeep);
    let mut plan = assemble::assemble(
        assemble::Prepared { program, retractions, equivalences, upkeep, inputs },
        &schedule,
    );
    layout::choose_input_set_columns(&mut plan);
    precompile::precompile(&mut plan, sample);
    hops::find_traversals(&mut plan);
    plan
}
