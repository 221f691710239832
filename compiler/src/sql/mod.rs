//! Compiling a query to one SQL statement, for facts that stay in a database.
//!
//! The query is specialized as for Rust. Each stratum then becomes a common table expression of
//! the [statement], and each rule a [select].

mod aggregates;
mod depth;
mod dialect;
mod integers;
mod obstacles;
mod plain;
mod select;
mod sources;
mod statement;
mod terms;

pub use dialect::Dialect;

use crate::diagnostic::Diagnostic;
use crate::ids::Id;
use crate::ir::{Output, Program, QueryId, RelationId, Specialized, strata};
use crate::logic::{cone, isolate, rules_by_head};
use crate::pipeline::{self, Product};
use crate::prove::check_claims;
use crate::source::Span;
use obstacles::Obstacle;

/// How many relations give up their bindings one by one, before all the rest do.
const RETREATS: usize = 8;

/// What a dialect cannot express, or would compute differently, as the object of a sentence.
struct Refusal(String);

impl Refusal {
    fn of(what: impl Into<String>) -> Self {
        Self(what.into())
    }

    fn at(self, span: Span, dialect: Dialect) -> Diagnostic {
        Diagnostic::error(format!("{} cannot be compiled to {dialect}", self.0)).at(span)
    }
}

/// The statement that answers `query`.
///
/// # Errors
///
/// If a claim is not proved, or the query needs a rule that `dialect` cannot express, or would compute differently.
pub fn sql(program: &Program, query: QueryId, dialect: Dialect) -> Result<String, Vec<Diagnostic>> {
    let mut program = isolate(program, query);
    check_claims(&program).map_err(|rejection| rejection.errors)?;
    // The program may be specialized many times, and one proof is enough.
    program.claims.clear();
    let query = QueryId::new(0);
    let asked = program.queries[query].relation;
    plain::spell_out(&mut program, asked).map_err(|(it, span)| vec![it.at(span, dialect)])?;
    let specialize = |program: &Program| pipeline::specialize(program.clone(), Product::Statement);
    let mut specialized = specialize(&program)?;
    // Bindings can make a linear recursion non-linear, or a statement too large.
    for retreat in 0.. {
        let answers = specialized.queries[query].answers;
        let obstacle = obstacles::find(&specialized.program, answers, dialect);
        let Some(Obstacle { error, spans }) = obstacle else { break };
        let refusal = vec![error];
        let mut bound = bound_relations(&program, asked);
        let rules = rules_by_head(&program);
        let is_involved = |id: &RelationId| rules[*id].iter().any(|it| spans.contains(&it.span));
        if let Some(lowest) = bound.iter().copied().find(is_involved).filter(|_| retreat < RETREATS)
        {
            bound = vec![lowest];
        }
        if bound.is_empty() {
            return Err(refusal);
        }
        unbind(&mut program, bound);
        specialized = specialize(&program).map_err(|_| refusal)?;
    }
    let write = |specialized: Specialized| {
        let ends = specialized.queries[query];
        statement::write(specialized.program, &program.queries[query], ends, dialect)
    };
    write(specialized).map_err(|error| {
        // Specializing merges rules. The one that is at fault shows where none is passed bindings.
        let mut unbound = program.clone();
        unbind(&mut unbound, bound_relations(&program, asked));
        let exact = specialize(&unbound).ok().and_then(|specialized| write(specialized).err());
        vec![exact.filter(|exact| exact.message == error.message).unwrap_or(error)]
    })
}

/// Has `relations` computed in full, as outputs are.
fn unbind(program: &mut Program, relations: Vec<RelationId>) {
    relations.into_iter().for_each(|id| program.relations[id].outputs.push(Output::Size));
}

/// The relations below `asked` that its bindings may still reach, each after those that it reads.
fn bound_relations(program: &Program, asked: RelationId) -> Vec<RelationId> {
    let outputs = program.relations.ids().filter(|&id| program.relations[id].is_output());
    let bound = &cone(program, [asked]) - &cone(program, outputs);
    let relations = strata(program).into_iter().flat_map(|stratum| stratum.relations);
    relations.filter(|id| *id != asked && bound.contains(id)).collect()
}
