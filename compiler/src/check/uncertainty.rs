//! Marks the relations whose tuples may be unknown, and checks what is done with them.

use std::collections::HashMap;

use super::Report;
use super::lower::Lowered;
use crate::diagnostic::Diagnostic;
use crate::ir::{Literal, Program, RelationId, Uncertainty};
use crate::source::Span;

/// Why a relation is uncertain.
#[derive(Clone, Copy)]
struct Cause {
    kind: Uncertainty,
    /// The rule that it goes back to.
    span: Span,
}

/// `negations` has a relation and a rule for each cycle through a negation. The `explained`
/// relations come with the place of their `.why`.
pub(super) fn check(
    rules: &[Lowered],
    negations: Vec<(RelationId, Span)>,
    explained: &[(RelationId, Span)],
    program: &mut Program,
    report: &mut Report,
) {
    let alternatives = program.rules.iter().filter(|rule| program.disjunction_of(rule).is_some());
    let alternatives = alternatives.map(|rule| (rule.head.relation, rule.span)).collect();
    let mut causes = HashMap::new();
    for (kind, roots) in
        [(Uncertainty::WellFounded, negations), (Uncertainty::Indefinite, alternatives)]
    {
        let readers = if roots.is_empty() { continue } else { program.readers() };
        let mut waiting: Vec<_> = roots;
        while let Some((relation, span)) = waiting.pop() {
            let cause = Cause { kind, span };
            match program.relations[relation].uncertainty.replace(kind) {
                None => waiting.extend(readers[relation].iter().map(|&reader| (reader, span))),
                Some(other) if other == kind => continue,
                Some(_) => {
                    let declared = &program.relations[relation];
                    let message = format!(
                        "`{}` is uncertain in two ways, which cannot be combined",
                        declared.name
                    );
                    let error = Diagnostic::error(message).at(declared.span);
                    return report.add(cause.explain(Cause::explain(causes[&relation], error)));
                }
            }
            causes.insert(relation, cause);
        }
    }
    if causes.is_empty() {
        return;
    }
    let mut refuse = |relation: RelationId, span: Span, what: &str| {
        if let Some(cause) = causes.get(&relation) {
            let (name, adjective) = (&program.relations[relation].name, cause.adjective());
            let error = Diagnostic::error(format!("`{name}` {adjective}, so {what}"));
            report.add(cause.explain(error.at(span)));
        }
    };
    rules.iter().for_each(|lowered| check_rule(lowered, program, &mut refuse));
    for (id, relation) in program.relations.iter() {
        if !relation.choice_domains.is_empty() || relation.size_limit.is_some() {
            refuse(id, relation.span, "it cannot have a `choice-domain` or a `.limitsize`");
        }
    }
    for &(relation, span) in explained {
        refuse(relation, span, "its facts cannot be explained");
    }
}

fn check_rule(
    lowered: &Lowered,
    program: &Program,
    refuse: &mut impl FnMut(RelationId, Span, &str),
) {
    let (rule, head) = (&lowered.rule, lowered.rule.head.relation);
    let is_indefinite =
        |id: RelationId| program.relations[id].uncertainty == Some(Uncertainty::Indefinite);
    if lowered.subsumes {
        refuse(head, rule.span, "it cannot have a subsumption");
    }
    if rule.is_unrepeatable() {
        refuse(head, rule.span, "its rules cannot count tuples or rounds");
    }
    let is_update = program.updates.iter().any(|update| update.tuples == head);
    let is_claim = program.claims.iter().any(|claim| claim.counterexamples == head);
    let mut visit = |literal: &Literal| match literal {
        Literal::Atom(atom) => match program.relations[atom.relation].change {
            Some(change) => {
                refuse(change.relation, rule.span, "`inserted` and `removed` cannot be used on it");
                let mut others = rule.body.iter().flat_map(Literal::atoms).map(|it| it.relation);
                if let Some(other) = others.find(|&it| it != atom.relation && is_indefinite(it)) {
                    refuse(other, rule.span, "a constraint on a change cannot read it");
                }
            }
            None if is_update => refuse(atom.relation, rule.span, "an update cannot read it"),
            None => {}
        },
        Literal::Aggregate(_) => {
            literal.atoms().iter().for_each(|it| {
                refuse(it.relation, lowered.place_of(it.relation), "it cannot be aggregated")
            });
        }
        Literal::Not(_) => {
            for atom in literal.atoms().iter().filter(|atom| is_indefinite(atom.relation)) {
                refuse(atom.relation, lowered.place_of(atom.relation), "it cannot be negated");
            }
        }
        Literal::Compare(..) | Literal::Generate(..) => {}
    };
    // A claim is never evaluated. The prover says that it cannot decide it.
    rule.body.iter().filter(|_| !is_claim).for_each(|literal| literal.walk(&mut visit));
}

impl Cause {
    fn adjective(self) -> &'static str {
        match self.kind {
            Uncertainty::WellFounded => "may have unknown tuples",
            Uncertainty::Indefinite => "is indefinite",
        }
    }

    fn explain(self, error: Diagnostic) -> Diagnostic {
        error.label(
            self.span,
            match self.kind {
                Uncertainty::WellFounded => "it depends on this negation through recursion",
                Uncertainty::Indefinite => "it depends on this disjunctive head",
            },
        )
    }
}
