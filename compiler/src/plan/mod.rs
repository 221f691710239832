//! From core rules to a plan: storage, strata, join orders and indexes.
//!
//! Every decision about how a program runs is made here. The emitter only writes it down.

mod assemble;
mod domains;
mod flow;
mod goal;
mod layout;
mod lower;
mod model;
mod order;
mod prepare;
mod print;
mod schedule;
mod step;
mod strata;
#[cfg(test)]
mod tests;
mod vars;

pub use domains::{Constants, Domain, DomainId, Domains};
pub use model::{
    Derivation, Grouping, Index, Join, JoinAtom, Method, Order, Plan, Procedure, QueryPlan, Read,
    Role, RuleSite, Source, Storage, Stratum, Upkeep, Visit,
};
pub use prepare::Extremum;
pub use step::{
    Bound, Expression, Fold, Form, Group, Id, Members, Operand, ReadId, Refinement, SetId, Slot,
    Step, Target,
};

use crate::ir::Specialized;

/// Plans `specialized`.
pub fn plan(specialized: Specialized) -> Plan {
    let Specialized { mut program, queries } = specialized;
    let inputs = prepare::separate_inputs(&mut program);
    if program.transactional {
        prepare::separate_facts(&mut program);
    }
    let mut retractions = prepare::retractions(&program);
    let mut rules = std::mem::take(&mut program.rules);
    rules.iter_mut().chain(&mut retractions).for_each(|rule| prepare::flatten(rule, &program));
    program.rules = rules;
    prepare::project_ranges(&mut program);

    let mut upkeep = prepare::Upkeep::default();
    if program.transactional {
        let lasting = schedule::schedule(&program, &queries, &upkeep).lasting(&program);
        upkeep = prepare::upkeep(&mut program, lasting);
    }
    let schedule = schedule::schedule(&program, &queries, &upkeep);
    assemble::assemble(assemble::Prepared { program, retractions, upkeep, inputs }, &schedule)
}
