//! Choosing a proof among the instances of rules, and putting it into words.
//!
//! Each body starts with an atom that tells the rule's [`Origin`]. The goal is the fact, if that
//! holds. If not, each denial is a start of a body that holds, and then the condition after it;
//! or, if the tuple was derived but dropped, the origin again.

use std::collections::BTreeMap;

use super::program::{Atom, FIRST_ATOM, Literal, Program, Rule};
use crate::Place;
use crate::files::literal;
use crate::values::Reader;
use crate::{Explanation, Reason, Step};

/// How many of the attempts that came furthest are shown for one rule.
const ATTEMPTS: usize = 3;

/// How the formulas of explanations read.
#[derive(Debug)]
pub struct Wording {
    /// One for each kind of atom.
    pub phrases: &'static [Phrase],
    /// Where facts can come from.
    pub origins: &'static [Origin],
}

/// How one kind of atom reads.
#[derive(Debug)]
pub enum Phrase {
    /// Its field is a position in [`Wording::origins`].
    Origin,
    /// A fact. Its fields go between these pieces of text.
    Fact(&'static [&'static str]),
    /// A negation, a comparison or the like, with text as for a fact.
    Condition(&'static [&'static str]),
}

/// Where facts can come from.
#[derive(Debug)]
pub struct Origin {
    /// What stands there.
    pub kind: OriginKind,
    /// The file.
    pub file: &'static str,
    /// The line, counted from 1.
    pub line: u32,
}

/// What an [`Origin`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OriginKind {
    /// An `.input`.
    Input,
    /// A fact in the program.
    Stated,
    /// A rule.
    Rule,
    /// An `eqrel`.
    Equivalence,
    /// Rules whose instances may not be found again. It is taken only where nothing else works.
    Untraceable,
}

/// Explains `fact` from `program`, whose formulas are of `domain`.
pub(crate) fn explain(
    fact: String,
    mut program: Program,
    wording: &'static Wording,
    reader: Reader<'_>,
    domain: usize,
) -> Explanation {
    for atom in 0..program.atoms {
        let variant = reader.composite(domain, program.formulas[atom]).0;
        if !matches!(wording.phrases[variant - FIRST_ATOM], Phrase::Fact(_)) {
            program.add(atom, []);
        }
    }
    let narrator = Narrator { program: &program, wording, reader, domain };
    Explanation(
        program.goals.first().map_or_else(|| narrator.absence(fact), |&it| narrator.proof(it)),
    )
}

struct Narrator<'a> {
    program: &'a Program,
    wording: &'static Wording,
    reader: Reader<'a>,
    domain: usize,
}

impl Narrator<'_> {
    fn proof(&self, goal: Atom) -> Vec<Step> {
        let proofs = self.choose_proofs(goal);
        let (mut steps, mut waiting) = (Vec::new(), vec![(goal, 0)]);
        let mut is_shown = vec![false; proofs.len()];
        while let Some((atom, depth)) = waiting.pop() {
            let body = &self.program.bodies[proofs[atom].expect("what holds has a proof")];
            let reason = match body {
                [] => Reason::Holds,
                [_, _, ..] if std::mem::replace(&mut is_shown[atom], true) => Reason::ShownAbove,
                [origin, premises @ ..] => {
                    waiting.extend(premises.iter().rev().map(|it| (it.atom(), depth + 1)));
                    let origin = self.origin(*origin);
                    match origin.kind {
                        OriginKind::Input => Reason::Input,
                        OriginKind::Stated => Reason::Stated(origin.place()),
                        OriginKind::Rule => Reason::Rule(origin.place()),
                        OriginKind::Equivalence => Reason::Equivalence(origin.place()),
                        OriginKind::Untraceable => Reason::Untraceable(origin.place()),
                    }
                }
            };
            steps.push(Step { depth, statement: self.statement(atom), reason });
        }
        steps
    }

    /// Lowest proofs, that of `goal` among them, with as little left untraced as can be.
    fn choose_proofs(&self, goal: Atom) -> Vec<Option<Rule>> {
        let program = self.program;
        let is_traced = |rule: Rule| {
            program.bodies[rule]
                .first()
                .is_none_or(|&it| self.origin(it).kind != OriginKind::Untraceable)
        };
        let rules = program.rules_by_head();
        let is_sole = |rule: Rule| !rules.get(program.heads[rule]).any(is_traced);
        let proofs = program.derive(|rule| is_traced(rule) || is_sole(rule));
        if proofs[goal].is_some() {
            return proofs;
        }
        program.derive(|rule| is_traced(rule) || proofs[program.heads[rule]].is_none())
    }

    fn absence(&self, fact: String) -> Vec<Step> {
        let mut attempts = BTreeMap::<usize, Vec<&[Literal]>>::new();
        for denial in self.program.denials.iter() {
            attempts.entry(self.position(denial[0])).or_default().push(&denial[1..]);
        }
        let step = |depth, reason| Step { depth, statement: fact.clone(), reason };
        let mut steps = vec![step(0, Reason::Fails)];
        for (position, attempts) in attempts {
            let origin = &self.wording.origins[position];
            let furthest = attempts.iter().map(|attempt| attempt.len()).max().unwrap_or(0);
            if furthest == 0 {
                steps.push(step(
                    1,
                    match origin.kind {
                        OriginKind::Input => Reason::NoInput,
                        OriginKind::Stated => Reason::NotStated,
                        _ => Reason::OtherHead(origin.place()),
                    },
                ));
                continue;
            }
            let attempts = attempts.into_iter().filter(|attempt| attempt.len() == furthest);
            for attempt in attempts.take(ATTEMPTS) {
                steps.push(step(1, Reason::FailedRule(origin.place())));
                let (last, passed) = attempt.split_last().expect("the furthest is not empty");
                let literal = |literal: &Literal, reason| Step {
                    depth: 2,
                    statement: self.statement(literal.atom()),
                    reason,
                };
                steps.extend(passed.iter().map(|it| literal(it, Reason::Holds)));
                steps.push(match self.phrase(last.atom()) {
                    Phrase::Origin => step(2, Reason::Dropped),
                    _ => literal(last, Reason::Fails),
                });
            }
        }
        steps
    }

    fn phrase(&self, atom: Atom) -> &'static Phrase {
        &self.wording.phrases
            [self.reader.composite(self.domain, self.program.formulas[atom]).0 - FIRST_ATOM]
    }

    fn origin(&self, label: Literal) -> &'static Origin {
        &self.wording.origins[self.position(label)]
    }

    /// The position of the origin that `label` tells.
    fn position(&self, label: Literal) -> usize {
        let (variant, ids) =
            self.reader.composite(self.domain, self.program.formulas[label.atom()]);
        self.reader.number::<u32>(self.reader.fields(self.domain, variant)[0].domain, ids[0])
            as usize
    }

    fn statement(&self, atom: Atom) -> String {
        let (variant, ids) = self.reader.composite(self.domain, self.program.formulas[atom]);
        let (Phrase::Fact(pieces) | Phrase::Condition(pieces)) = self.phrase(atom) else {
            unreachable!("an origin is no statement")
        };
        let fields = self.reader.fields(self.domain, variant).iter().zip(ids);
        let values = fields.map(|(field, &id)| literal(self.reader, field.domain, id));
        let rest = values.zip(&pieces[1..]).map(|(value, piece)| value + piece);
        [pieces[0].to_owned()].into_iter().chain(rest).collect()
    }
}

impl Origin {
    fn place(&self) -> Place {
        Place { file: self.file, line: self.line }
    }
}
