//! What is known where a goal is posed.

use crate::constrain::refute::{Case, Frame, Node};
use crate::constrain::theory::Reasons;
use crate::ir::{Atom, Literal, Program, Rule};

/// Some suppositions, and the values that they give the variables of one rule.
#[derive(Clone)]
pub(super) struct Scene<'a> {
    pub case: Case<'a>,
    pub frame: Frame<'a>,
}

/// Some suppositions, and the values that they give the columns of one call.
pub(super) struct Call<'a> {
    case: Case<'a>,
    /// `None`, or left off, where nothing is known.
    args: Vec<Option<Node>>,
}

/// The two kinds of knowledge that a goal comes with.
pub(super) struct Context<T> {
    /// All that holds wherever the goal helps to answer the query: its ancestors, its siblings and
    /// theirs. What contradicts this can be discarded.
    pub related: T,
    /// What is tested whether or not the goal is: only siblings, its own and its ancestors'. What
    /// this implies can be dropped. An ancestor would let a goal justify itself.
    pub tested: T,
}

impl<'a> Scene<'a> {
    /// A copy in which `literals` hold too.
    pub fn with(&self, literals: &[&'a Literal]) -> Self {
        let mut scene = self.clone();
        scene.case.suppose(literals, &mut scene.frame, &Reasons::new());
        scene
    }

    /// The call that `atom` makes here.
    pub fn call(mut self, atom: &Atom) -> Call<'a> {
        let args = atom.args.iter().map(|arg| Some(self.case.value(arg, &self.frame))).collect();
        Call { case: self.case, args }
    }
}

impl<'a> Call<'a> {
    /// A call of which nothing is known.
    pub fn any(program: &'a Program) -> Self {
        Self { case: Case::new(program), args: Vec::new() }
    }

    /// Forgets the values of the columns that `keeps` refuses.
    pub fn retain(&mut self, keeps: impl Fn(usize) -> bool) {
        (self.args.iter_mut().enumerate())
            .for_each(|(column, arg)| *arg = arg.filter(|_| keeps(column)));
    }

    /// The start of `rule`, as it answers this call.
    pub fn enter(&self, rule: &'a Rule) -> Scene<'a> {
        let (mut case, mut frame) = (self.case.clone(), Frame::new(&rule.variables));
        for (pattern, arg) in rule.head.args.iter().zip(&self.args) {
            arg.iter().for_each(|&node| case.bind(pattern, node, &mut frame));
        }
        case.declare(rule.head.variables(), &mut frame);
        Scene { case, frame }
    }
}
