//! Which Rust functions a program calls.

use std::collections::BTreeSet;

use super::{FunctorId, Generator, Literal, Program, Term};

impl Program {
    /// The functors that some rule calls. The others need not exist.
    pub fn called_functors(&self) -> BTreeSet<FunctorId> {
        let rules = self.rules.iter().map(|rule| (vec![&rule.head], &rule.body));
        let subsumptions =
            self.subsumptions.iter().map(|it| (vec![&it.dominated, &it.dominating], &it.body));
        let (mut called, mut terms) = (BTreeSet::new(), Vec::new());
        for (heads, body) in rules.chain(subsumptions) {
            terms.extend(heads.into_iter().flat_map(|head| &head.args));
            for literal in body {
                literal.walk(&mut |literal| {
                    if let Literal::Generate(_, Generator::Call(functor, _)) = literal {
                        called.insert(*functor);
                    }
                    terms.extend(literal.terms());
                });
            }
        }
        for term in terms {
            term.walk(&mut |term| {
                if let Term::Call(functor, _) = term {
                    called.insert(*functor);
                }
            });
        }
        called
    }
}
