//! Unfolds the `inline` relations whose rules are safe only in their callers.
//!
//! For all other relations `inline` is a hint to the planner, and changes no result.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::declarations::Declarations;
use super::lower::Lowered;
use super::{Report, safety, size};
use crate::diagnostic::Diagnostic;
use crate::ir::{
    Atom, Comparison, Literal, Program, RelationId, Rule, Term, VarId, outer_variables, strata,
};
use crate::source::Span;

/// How many literals unfolding may make for one rule.
const MAX_LITERALS: usize = 100_000;

type Definitions = BTreeMap<RelationId, Vec<Lowered>>;

pub(super) fn unfold_unsafe(
    rules: Vec<Lowered>,
    declared: &Declarations,
    report: &mut Report,
) -> Vec<Lowered> {
    let relations = &declared.program.relations;
    if !relations.values().any(|relation| relation.inline) {
        return rules;
    }
    let mut inline = Program { relations: relations.clone(), ..Program::default() };
    let mut own_rules = Definitions::new();
    for lowered in rules.iter().filter(|it| relations[it.rule.head.relation].inline) {
        lowered.add_to(&mut inline);
        own_rules.entry(lowered.rule.head.relation).or_default().push(lowered.clone());
    }
    let mut definitions = Definitions::new();
    for stratum in strata(&inline) {
        let relation = stratum.relations[0];
        let Some(own) = own_rules.remove(&relation) else { continue };
        if stratum.recursive {
            let declared = &inline.relations[relation];
            let message = format!("the `inline` relation `{}` depends on itself", declared.name);
            let help = "remove `inline` from a relation of the cycle";
            report.add(Diagnostic::error(message).at(declared.span).help(help));
            continue;
        }
        let errors = report.errors;
        let own = unfold_all(own, &definitions, report);
        if report.errors > errors {
            // Its callers would only grow too large in their turn.
            return Vec::new();
        }
        let is_unsafe = |it: &Lowered| !safety::unbound(&it.rule, &BTreeSet::new()).is_empty();
        if inline.is_plain(relation) && own.iter().any(is_unsafe) {
            definitions.insert(relation, own);
        }
    }
    let kept = rules.into_iter().filter(|it| !definitions.contains_key(&it.rule.head.relation));
    unfold_all(kept.collect(), &definitions, report)
}

fn unfold_all(rules: Vec<Lowered>, definitions: &Definitions, report: &mut Report) -> Vec<Lowered> {
    let mut unfolded = Vec::new();
    for mut caller in rules {
        let mut atoms = caller.rule.body.iter().flat_map(Literal::atoms);
        if !atoms.any(|atom| definitions.contains_key(&atom.relation)) {
            unfolded.push(caller);
            continue;
        }
        let body = std::mem::take(&mut caller.rule.body);
        let mut unfolding = Unfolding { definitions, caller: &mut caller, literals: 0 };
        for body in report.accept(unfolding.body(body)).unwrap_or_default() {
            let mut copy = caller.clone();
            copy.rule.body = body;
            unfolded.extend(report.accept(size::check_rule(&copy.rule)).map(|()| copy));
        }
    }
    unfolded
}

struct Unfolding<'a> {
    definitions: &'a Definitions,
    caller: &'a mut Lowered,
    literals: usize,
}

impl Unfolding<'_> {
    /// The bodies, one of which holds exactly when `body` does.
    fn body(&mut self, body: Vec<Literal>) -> Result<Vec<Vec<Literal>>, Diagnostic> {
        let own = outer_variables(&body);
        let mut ways = vec![Vec::new()];
        for literal in body {
            let endings = match literal {
                Literal::Atom(atom) => self.atom(atom),
                other => vec![self.nested(other)?],
            };
            let mut longer = Vec::new();
            for (way, ending) in ways.iter().flat_map(|way| endings.iter().map(move |it| (way, it)))
            {
                let joined = [&way[..], ending].concat();
                let fresh = if endings.len() > 1 { &joined } else { ending };
                fresh.iter().for_each(|literal| literal.walk(&mut |_| self.literals += 1));
                self.literals += 1;
                if self.literals > MAX_LITERALS {
                    return Err(too_large(self.caller.rule.span));
                }
                longer.push(joined);
            }
            ways = longer;
        }
        // A rule may ignore an argument. That variable must not fall to a nested body that uses it.
        for way in &mut ways {
            let used = way.iter().flat_map(Literal::variables).collect();
            way.extend((&(&own & &used) - &outer_variables(way)).into_iter().map(anchor));
        }
        Ok(ways)
    }

    fn nested(&mut self, literal: Literal) -> Result<Vec<Literal>, Diagnostic> {
        let mut aggregate = match literal {
            Literal::Not(body) => {
                return Ok(self.body(body)?.into_iter().map(Literal::Not).collect());
            }
            Literal::Aggregate(aggregate) => aggregate,
            other => return Ok(vec![other]),
        };
        for literal in std::mem::take(&mut aggregate.body) {
            let Literal::Atom(atom) = literal else {
                aggregate.body.extend(self.nested(literal)?);
                continue;
            };
            let variables = atom.variables();
            let ways = self.atom(atom);
            match &ways[..] {
                [only] => aggregate.body.extend_from_slice(only),
                // As with `;`, several rules can only test the atom's variables.
                _ => {
                    aggregate.body.extend(variables.into_iter().map(anchor));
                    aggregate.body.push(Literal::Not(ways.into_iter().map(Literal::Not).collect()));
                }
            }
        }
        Ok(vec![Literal::Aggregate(aggregate)])
    }

    fn atom(&mut self, atom: Atom) -> Vec<Vec<Literal>> {
        match self.definitions.get(&atom.relation) {
            Some(rules) => rules.iter().filter_map(|callee| self.instance(callee, &atom)).collect(),
            None => vec![vec![Literal::Atom(atom)]],
        }
    }

    /// The body of `callee` for the arguments of `call`, in the caller's variables; `None` if its
    /// head cannot match them.
    fn instance(&mut self, callee: &Lowered, call: &Atom) -> Option<Vec<Literal>> {
        let mut equations = Vec::new();
        for (parameter, arg) in callee.rule.head.args.iter().zip(&call.args) {
            decompose(parameter, arg, &mut equations);
        }
        if equations.iter().any(|pair| matches!(pair, (Term::Construct(..), Term::Construct(..)))) {
            return None;
        }
        let pinned = pinned_variables(&callee.rule);
        let mut renaming = HashMap::new();
        equations.retain(|(parameter, arg)| match (parameter.as_var(), arg.as_var()) {
            (Some(own), Some(given)) if !pinned.contains(&own) => {
                *renaming.entry(own).or_insert(given) != given
            }
            _ => true,
        });
        let own = &outer_variables(&callee.rule.body) | &callee.rule.head.variables();
        let mut rename = |var| {
            Some(Term::Var(*renaming.entry(var).or_insert_with(|| {
                let copy = self.caller.rule.variables.push(callee.rule.variables[var].clone());
                self.caller.places.push(callee.places[var]);
                if own.contains(&var) || callee.uncounted.contains(&var) {
                    self.caller.uncounted.insert(copy);
                }
                copy
            })))
        };
        let mut body = callee.rule.body.clone();
        body.iter_mut().for_each(|literal| literal.substitute(&mut rename));
        for (parameter, arg) in equations {
            let mut parameter = parameter.clone();
            parameter.substitute(&mut rename);
            body.push(Literal::Compare(Comparison::Equal, parameter, arg.clone()));
        }
        Some(body)
    }
}

/// A literal that always holds, and makes `var` belong to the body in which it stands.
fn anchor(var: VarId) -> Literal {
    Literal::Compare(Comparison::Equal, Term::Var(var), Term::Var(var))
}

/// The variables that must not be merged with a caller's: results, and those that only the head
/// keeps from belonging to a nested body.
fn pinned_variables(rule: &Rule) -> BTreeSet<VarId> {
    let all: BTreeSet<_> = rule.body.iter().flat_map(Literal::variables).collect();
    let results = rule.body.iter().filter_map(Literal::result);
    all.difference(&outer_variables(&rule.body)).copied().chain(results).collect()
}

/// Pairs the parts of two terms that must be equal.
fn decompose<'a>(left: &'a Term, right: &'a Term, pairs: &mut Vec<(&'a Term, &'a Term)>) {
    match (left, right) {
        (Term::Construct(a, lefts), Term::Construct(b, rights)) if a == b => {
            lefts.iter().zip(rights).for_each(|(left, right)| decompose(left, right, pairs));
        }
        _ => pairs.push((left, right)),
    }
}

fn too_large(span: Span) -> Diagnostic {
    Diagnostic::error(format!("inlining gives this rule more than {MAX_LITERALS} literals"))
        .at(span)
        .help("bind the variables of the `inline` relations in their own rules")
}
