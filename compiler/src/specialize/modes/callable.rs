//! Whether a relation that needs values from its caller has enough of them.

use std::collections::BTreeMap;

use super::Mode;
use super::definitions::Definitions;
use crate::ir::{Literal, RelationId, Rule};
use crate::logic::{Flow, as_atom};

/// How deep calls are followed, and how many modes of one relation are examined.
const EFFORT: usize = 64;

/// The verdicts so far. They only guide the order of a body, so in doubt a call counts as safe.
#[derive(Default)]
pub(super) struct Callable {
    verdicts: BTreeMap<RelationId, BTreeMap<Mode, bool>>,
    depth: usize,
}

impl Callable {
    /// Whether `literal`, if it is an atom, has the arguments that its rules need.
    pub fn allows(&mut self, literal: &Literal, flow: &Flow, definitions: &Definitions) -> bool {
        as_atom(literal)
            .is_none_or(|atom| self.accepts(atom.relation, &Mode::of(atom, flow), definitions))
    }

    /// Whether the rules of `relation` need no other columns than `mode` binds.
    pub fn accepts(
        &mut self,
        relation: RelationId,
        mode: &Mode,
        definitions: &Definitions,
    ) -> bool {
        let callee = definitions.get(relation).filter(|found| !found.component.stands_alone);
        let Some(callee) = callee else { return true };
        let verdicts = self.verdicts.entry(relation).or_default();
        if let Some(&verdict) = verdicts.get(mode) {
            return verdict;
        }
        if self.depth >= EFFORT || verdicts.len() >= EFFORT {
            return true;
        }
        verdicts.insert(mode.clone(), true);
        self.depth += 1;
        let verdict = callee.rules.iter().all(|rule| self.runs(rule, mode, definitions));
        self.depth -= 1;
        self.verdicts.entry(relation).or_default().insert(mode.clone(), verdict);
        verdict
    }

    fn runs(&mut self, rule: &Rule, mode: &Mode, definitions: &Definitions) -> bool {
        let mut flow = Flow::new(rule, mode.given(&rule.head));
        let mut waiting: Vec<&Literal> = rule.body.iter().collect();
        while let Some(next) = (waiting.iter())
            .position(|literal| flow.is_ready(literal) && self.allows(literal, &flow, definitions))
        {
            flow.pass(waiting.remove(next));
        }
        waiting.is_empty() && rule.head.args.iter().all(|arg| flow.knows(arg))
    }
}
