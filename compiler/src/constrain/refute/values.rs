//! Values that are known only by how they were made, and which of them are equal.

use std::collections::BTreeMap;

use crate::constrain::theory::Reasons;
use crate::ids::{IdVec, define_id};
use crate::ir::{Constant, Constructor, FunctorId, Operator, Program, Term, Type, VarId, Variable};
use crate::logic::{Value, apply};

define_id! {
    /// Names some value. One exists only for a term that is known to be defined.
    Node
}

/// One use of a rule: the values that its variables have so far.
#[derive(Clone)]
pub(crate) struct Frame<'a> {
    pub variables: &'a IdVec<VarId, Variable>,
    pub nodes: IdVec<VarId, Option<Node>>,
}

impl<'a> Frame<'a> {
    pub fn new(variables: &'a IdVec<VarId, Variable>) -> Self {
        Self { variables, nodes: variables.map(|_| None) }
    }
}

/// Whether a term that is evaluated is known to be defined.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Defined {
    Surely,
    Perhaps,
}

#[derive(Clone)]
enum Shape {
    Unknown,
    Constant(Constant),
    Construct(Constructor, Vec<Node>),
}

#[derive(Clone)]
struct Class {
    /// The node that stands for this one, if another does.
    parent: Option<Node>,
    ty: Type,
    shape: Shape,
    /// Why the nodes that this one stands for are equal.
    reasons: Reasons,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Function {
    Construct(Constructor),
    Apply(Operator, Type),
    Call(FunctorId),
}

#[derive(Clone)]
struct Application {
    function: Function,
    args: Vec<Node>,
    result: Node,
}

/// A union-find over values. Of a function it knows only that equal arguments give equal results.
#[derive(Clone)]
pub(super) struct Values<'a> {
    program: &'a Program,
    classes: IdVec<Node, Class>,
    constants: BTreeMap<Constant, Node>,
    applications: Vec<Application>,
}

impl<'a> Values<'a> {
    pub fn new(program: &'a Program) -> Self {
        let (classes, constants, applications) = Default::default();
        Self { program, classes, constants, applications }
    }

    /// The node that stands for all that are known to equal `node`.
    pub fn find(&self, mut node: Node) -> Node {
        while let Some(parent) = self.classes[node].parent {
            node = parent;
        }
        node
    }

    pub fn are_same(&self, left: &[Node], right: &[Node]) -> bool {
        left.len() == right.len()
            && left.iter().zip(right).all(|(&a, &b)| self.find(a) == self.find(b))
    }

    pub fn ty(&self, node: Node) -> Type {
        self.classes[node].ty
    }

    pub fn reasons(&self, node: Node) -> &Reasons {
        &self.classes[self.find(node)].reasons
    }

    pub fn constant(&self, node: Node) -> Option<&Constant> {
        if let Shape::Constant(it) = &self.classes[self.find(node)].shape { Some(it) } else { None }
    }

    /// A value of which nothing is known.
    pub fn unknown(&mut self, ty: Type) -> Node {
        self.add(ty, Shape::Unknown)
    }

    /// The value of `term`; `None` if one of its variables has none, or if it may be undefined.
    pub fn evaluate(&mut self, term: &Term, frame: &Frame, defined: Defined) -> Option<Node> {
        let (function, is_total) = match term {
            Term::Var(var) => return frame.nodes[*var],
            Term::Const(constant) => return Some(self.intern(constant)),
            Term::Construct(constructor, _) => (Function::Construct(*constructor), true),
            Term::Apply { operator, ty, .. } => {
                (Function::Apply(*operator, *ty), !operator.is_partial())
            }
            Term::Call(functor, _) => (Function::Call(*functor), false),
        };
        let args = term.children().iter().map(|child| self.evaluate(child, frame, defined));
        let args: Vec<Node> = args.collect::<Option<_>>()?;
        let is_same = |it: &&Application| it.function == function && self.are_same(&it.args, &args);
        if let Some(known) = self.applications.iter().find(is_same) {
            return Some(known.result);
        }
        if let Some(constant) = self.computed(function, &args) {
            return Some(self.intern(&constant));
        }
        if !is_total && defined == Defined::Perhaps {
            return None;
        }
        let shape = match function {
            Function::Construct(constructor) => Shape::Construct(constructor, args.clone()),
            Function::Apply(..) | Function::Call(_) => Shape::Unknown,
        };
        let result = self.add(term.ty(frame.variables, self.program), shape);
        self.applications.push(Application { function, args, result });
        Some(result)
    }

    /// Whether `node` is known to fit `pattern`, whose variables are bound if they are not yet.
    pub fn fits(&self, pattern: &Term, node: Node, frame: &mut Frame) -> bool {
        let node = self.find(node);
        match (pattern, &self.classes[node].shape) {
            (Term::Var(var), _) => self.find(*frame.nodes[*var].get_or_insert(node)) == node,
            (Term::Const(wanted), Shape::Constant(found)) => wanted == found,
            (Term::Construct(wanted, patterns), Shape::Construct(found, fields)) => {
                let mut pairs = patterns.iter().zip(fields);
                wanted == found && pairs.all(|(pattern, &field)| self.fits(pattern, field, frame))
            }
            _ => false,
        }
    }

    /// Makes two values equal. Fails, with the reasons, if they are known to differ in shape.
    pub fn merge(&mut self, left: Node, right: Node, reasons: &Reasons) -> Result<(), Reasons> {
        let (mut pending, mut reasons) = (vec![(left, right)], reasons.clone());
        while let Some((left, right)) = pending.pop() {
            let (mut kept, mut merged) = (self.find(left), self.find(right));
            if kept == merged {
                continue;
            }
            reasons.extend(self.reasons(kept).union(self.reasons(merged)));
            match (&self.classes[kept].shape, &self.classes[merged].shape) {
                (_, Shape::Unknown) => {}
                (Shape::Unknown, _) => std::mem::swap(&mut kept, &mut merged),
                (Shape::Construct(a, lefts), Shape::Construct(b, rights)) if a == b => {
                    pending.extend(lefts.iter().copied().zip(rights.iter().copied()));
                }
                _ => return Err(reasons),
            }
            self.classes[merged].parent = Some(kept);
            self.classes[kept].reasons.clone_from(&reasons);
        }
        Ok(())
    }

    /// The result of a built-in function of constants. Text is left alone, as it could grow fast.
    fn computed(&self, function: Function, args: &[Node]) -> Option<Constant> {
        let Function::Apply(operator, ty @ (Type::Int(_) | Type::Float(_) | Type::Bool)) = function
        else {
            return None;
        };
        let args = args.iter().map(|&arg| self.constant(arg).cloned().map(Value::Const));
        match apply(operator, ty, &args.collect::<Option<Vec<_>>>()?)? {
            Value::Const(constant) => Some(constant),
            Value::Construct(..) => None,
        }
    }

    fn intern(&mut self, constant: &Constant) -> Node {
        if let Some(&node) = self.constants.get(constant) {
            return node;
        }
        let node = self.add(constant.ty(), Shape::Constant(constant.clone()));
        self.constants.insert(constant.clone(), node);
        node
    }

    fn add(&mut self, ty: Type, shape: Shape) -> Node {
        self.classes.push(Class { parent: None, ty, shape, reasons: Reasons::new() })
    }
}
