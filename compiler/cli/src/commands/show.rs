//! `backfix show`.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::process::ExitCode;

use backfix_compiler::__private::emit::{self, Declaration, Origin};
use backfix_compiler::__private::ir::{self, QueryId};
use backfix_compiler::__private::pipeline::{self, Product};
use backfix_compiler::__private::specialize::standalone;
use backfix_compiler::__private::{logic, print};
use clap::{Args, ValueEnum};

use super::{Outcome, ProgramFile, find_query};
use crate::terminal;

/// The arguments.
#[derive(Args)]
pub struct Show {
    #[command(flatten)]
    program: ProgramFile,
    /// What to print
    #[arg(long)]
    stage: Stage,
    /// Leave out the rules that this query does not need
    #[arg(long, value_name = "NAME")]
    query: Option<String>,
    /// Show what the macro and build scripts compile, whose queries read the outputs
    #[arg(long)]
    library: bool,
    /// Leave out the constraints, so that no query is pruned
    #[arg(long)]
    no_constraints: bool,
    /// Compile the join orders in a file that `build --save-sample` wrote
    #[arg(long, value_name = "FILE")]
    sample: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Stage {
    /// Plain typed rules, without components, disjunctions or other shorthand
    Core,
    /// The relations and strata, for Graphviz
    Graph,
    /// The rules after each query has been rewritten to compute only what it is asked
    Specialized,
    /// Strata, storage and join orders
    Plan,
    /// The crate that `build` compiles, or the items of a library
    Rust,
}

impl Show {
    /// Prints the stage.
    pub fn execute(self) -> Outcome {
        let program = self.program.load_with_sample(self.sample.as_deref())?;
        let mut rules = program.rules().clone();
        if self.no_constraints {
            drop_constraints(&mut rules);
        }
        let query = self.query.as_ref().map(|name| find_query(&program, name)).transpose()?;
        let product = if self.library { Product::Library } else { Product::Executable };
        // Other queries and outputs bear on how one query runs, so it is picked out only at the end.
        let text = match self.stage {
            Stage::Core => Ok(match query {
                Some(query) => print::program(&needed_by(query, &rules)),
                None => print::program(&rules),
            }),
            Stage::Graph => Ok(self.graph(program.rules(), query)),
            Stage::Specialized => {
                pipeline::prune_and_specialize(rules, product).map(|(mut removals, specialized)| {
                    removals.retain(|it| self.query.as_ref().is_none_or(|name| *name == it.query));
                    let comments = removals.iter().map(|it| it.comment(program.sources()) + "\n");
                    let specialized = pipeline::optimize(specialized);
                    let rules = match query {
                        Some(_) => standalone(&specialized, query),
                        None => specialized.program,
                    };
                    comments.chain([print::program(&rules)]).collect()
                })
            }
            Stage::Plan => pipeline::plan(rules, product, program.sample())
                .map(|plan| plan.excerpt(query).to_string()),
            Stage::Rust => pipeline::plan(rules, product, program.sample()).map(|plan| {
                let origin = Origin::files(program.sources());
                emit::format(match product {
                    Product::Library => emit::library(&plan, origin, &Declaration::placeholder()),
                    _ => emit::executable(&plan, origin),
                })
            }),
        };
        terminal::print(&text.map_err(|errors| program.error(errors))?)?;
        Ok(ExitCode::SUCCESS)
    }

    fn graph(&self, program: &ir::Program, query: Option<QueryId>) -> String {
        let mut roots = match query {
            Some(query) => BTreeSet::from([program.queries[query].relation]),
            None => program.relations.ids().collect(),
        };
        if self.no_constraints {
            roots = &roots - &checks(program);
        }
        print::graph(program, &logic::cone(program, roots))
    }
}

/// The relations of the constraints, and of the claims, which may rest on them.
fn checks(program: &ir::Program) -> BTreeSet<ir::RelationId> {
    let claims = program.claims.iter().map(|it| it.counterexamples);
    program.constraints.iter().map(|it| it.violations).chain(claims).collect()
}

fn drop_constraints(program: &mut ir::Program) {
    let checks = checks(program);
    program.rules.retain(|rule| !checks.contains(&rule.head.relation));
    program.constraints.clear();
    program.claims.clear();
}

/// `program` without its outputs, its other queries, and the rules that only those read.
fn needed_by(query: QueryId, program: &ir::Program) -> ir::Program {
    let needed =
        logic::cone(program, program.statements().chain([program.queries[query].relation]));
    // The other heads of a disjunction stay, or one alone would seem certain.
    let is_needed = |rule: &ir::Rule| {
        needed.contains(&program.disjunction_of(rule).unwrap_or(rule.head.relation))
    };
    let mut narrowed = logic::isolate(program, query);
    narrowed.rules.retain(is_needed);
    narrowed.subsumptions.retain(|rule| needed.contains(&rule.dominated.relation));
    narrowed
}
