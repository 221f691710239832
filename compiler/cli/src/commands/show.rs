//! `backfix show`.

use std::collections::BTreeSet;
use std::process::ExitCode;

use backfix_compiler::__private::emit::{self, Origin};
use backfix_compiler::__private::ir::{self, Query};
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
    /// Leave out the constraints, so that no query is pruned
    #[arg(long)]
    no_constraints: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Stage {
    /// Plain typed rules, without components, disjunctions or other shorthand
    Core,
    /// The rules after each query has been rewritten to compute only what it is asked
    Specialized,
    /// Strata, storage and join orders
    Plan,
    /// The crate that `build` compiles
    Rust,
}

impl Show {
    /// Prints the stage.
    pub fn execute(self) -> Outcome {
        let program = self.program.load()?;
        let mut rules = program.rules().clone();
        if self.no_constraints {
            drop_constraints(&mut rules);
        }
        if let Some(name) = &self.query {
            rules = needed_by(find_query(&program, name)?, rules);
        }
        let product = Product::Executable;
        let text = match self.stage {
            Stage::Core => Ok(print::program(&rules)),
            Stage::Specialized => {
                pipeline::prune_and_specialize(rules, product).map(|(removals, specialized)| {
                    let comments = removals.iter().map(|it| it.comment(program.sources()) + "\n");
                    let rules = match self.query {
                        Some(_) => standalone(&specialized, specialized.queries.ids().next()),
                        None => specialized.program,
                    };
                    comments.chain([print::program(&rules)]).collect()
                })
            }
            Stage::Plan => pipeline::plan(rules, product).map(|plan| plan.to_string()),
            Stage::Rust => pipeline::plan(rules, product).map(|plan| {
                emit::format(emit::executable(&plan, Origin::files(program.sources())))
            }),
        };
        terminal::print(&text.map_err(|errors| program.error(errors))?)?;
        Ok(ExitCode::SUCCESS)
    }
}

/// The claims go too, since they may rest on the constraints.
fn drop_constraints(program: &mut ir::Program) {
    let mut checks: BTreeSet<_> = program.constraints.drain(..).map(|it| it.violations).collect();
    checks.extend(program.claims.drain(..).map(|it| it.counterexamples));
    program.rules.retain(|rule| !checks.contains(&rule.head.relation));
}

/// `program` without its outputs, its other queries, and the rules that only those read.
fn needed_by(query: &Query, mut program: ir::Program) -> ir::Program {
    let needed = logic::cone(&program, program.statements().chain([query.relation]));
    program.queries = [query.clone()].into_iter().collect();
    program.rules.retain(|rule| needed.contains(&rule.head.relation));
    program.subsumptions.retain(|rule| needed.contains(&rule.dominated.relation));
    program.relations.ids().for_each(|relation| program.relations[relation].outputs.clear());
    program
}
