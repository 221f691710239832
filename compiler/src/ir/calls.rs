//! Which Rust functions a program calls.

use std::collections::BTreeSet;

use super::{FunctorId, Generator, Literal, Program, Term};

impl Program {
    /// The functors that some rule calls. The others need not exist.
    pub fn called_functors(&self) -> BTreeSet<FunctorId> {
        let rules = self.rules.iter().map(|rule| (vec![&rule.head], &rule.body));
        let subsumptions =
            self.subsumptions.iter().map(|it| (vec![&it.dominated, &it.dominating], &it.body));
        let mut called = Vec::new();
        for (heads, body) in rules.chain(subsumptions) {
            let args = heads.into_iter().flat_map(|head| &head.args);
            args.for_each(|arg| add_calls_in(arg, &mut called));
            body.iter().for_each(|literal| literal.walk(&mut |it| add_calls(it, &mut called)));
        }
        called.into_iter().collect()
    }

    /// Whether `literal` calls, at any depth, a user's function that is not total, so that the
    /// literals before it must [guard](super::Rule) it.
    pub fn is_guarded(&self, literal: &Literal) -> bool {
        let mut called = Vec::new();
        literal.walk(&mut |literal| add_calls(literal, &mut called));
        called.into_iter().any(|functor| !self.functors[functor].total)
    }
}

/// Adds the functors that `literal` calls outside the literals nested in it.
fn add_calls(literal: &Literal, called: &mut Vec<FunctorId>) {
    if let Literal::Generate(_, Generator::Call(functor, _)) = literal {
        called.push(*functor);
    }
    literal.terms().into_iter().for_each(|term| add_calls_in(term, called));
}

fn add_calls_in(term: &Term, called: &mut Vec<FunctorId>) {
    term.walk(&mut |term| {
        if let Term::Call(functor, _) = term {
            called.push(*functor);
        }
    });
}
