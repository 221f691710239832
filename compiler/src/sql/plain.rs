//! Saying with plain rules what `eqrel` and subsumption do.

use super::Refusal;
use crate::ir::{Atom, Literal, Program, Relation, RelationId, Rule, Subsumption, Term, strata};
use crate::logic::{cone, copy_rule, edit_body_atoms, equal, equivalence_closure, instantiate};
use crate::source::Span;

/// Makes each relation that `asked` reads plain. Its readers get a new one, with its old tuples.
pub(super) fn spell_out(program: &mut Program, asked: RelationId) -> Result<(), (Refusal, Span)> {
    let needed = cone(program, [asked]);
    for stratum in strata(program) {
        for &id in stratum.relations.iter().filter(|id| needed.contains(id)) {
            if program.is_plain(id) {
                continue;
            }
            let Relation { name, columns, span, .. } = program.relations[id].clone();
            let is_its = |rule: &mut Subsumption| rule.dominated.relation == id;
            let subsumptions: Vec<_> = program.subsumptions.extract_if(.., is_its).collect();
            let declared = &mut program.relations[id];
            if !declared.choice_domains.is_empty() || declared.size_limit.is_some() {
                return Err((Refusal::of("a relation with `choice-domain` or `.limitsize`"), span));
            }
            if let Some(rule) = subsumptions.first().filter(|_| stratum.recursive) {
                return Err((Refusal::of("subsumption in a recursion"), rule.span));
            }
            let is_equivalence = std::mem::take(&mut declared.equivalence);
            let suffix = if is_equivalence { "closed" } else { "best" };
            let new = Relation::new(format!("{name}_{suffix}"), columns, span);
            let new = program.relations.push(new);
            let redirect = &mut |atom: &mut Atom| {
                if atom.relation == id {
                    atom.relation = new;
                }
            };
            let bodies = program.rules.iter_mut().map(|rule| &mut rule.body);
            let bodies = bodies.chain(program.subsumptions.iter_mut().map(|rule| &mut rule.body));
            bodies.for_each(|body| edit_body_atoms(body, redirect));
            if is_equivalence {
                program.rules.extend(equivalence_closure(program, new, id));
            } else {
                program.rules.push(undominated(copy_rule(program, new, id), subsumptions));
            }
        }
    }
    Ok(())
}

/// The rule `copy`, for only those tuples that no other dominates.
fn undominated(mut copy: Rule, subsumptions: Vec<Subsumption>) -> Rule {
    let equations = |left: &[Term], right: &[Term]| {
        Vec::from_iter(left.iter().zip(right).map(|(a, b)| equal(a.clone(), b.clone())))
    };
    for Subsumption { dominated, dominating, mut body, variables, span } in subsumptions {
        body.push(Literal::Not(equations(&dominated.args, &dominating.args)));
        body.push(Literal::Atom(dominating));
        let finder = Rule { head: dominated, body, variables, span };
        let found = instantiate(&copy.head, &finder, &mut copy.variables);
        copy.body.push(Literal::Not(found));
        copy.span = span;
    }
    copy
}
