//! Declared names, and how a name inside a component finds one.

use std::cell::Cell;
use std::collections::HashMap;

use super::Report;
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::ast::Name;

/// How many unknown names get a suggestion, since each one searches all names.
const MAX_SUGGESTIONS: usize = 100;

/// The component instance in which an item stands.
#[derive(Clone, Default)]
pub(super) struct Scope {
    /// The path of the instance with a final dot, or nothing at the top level.
    pub(super) prefix: String,
    /// What each type parameter stands for.
    pub(super) parameters: HashMap<String, Name>,
}

impl Scope {
    /// The full name of what is declared here as `name`.
    pub(super) fn qualify(&self, name: &Name) -> String {
        format!("{}{}", self.prefix, name.text)
    }

    /// The argument given for `name` if it is a type parameter, or else `name`.
    pub(super) fn substitute<'a>(&'a self, name: &'a Name) -> &'a Name {
        self.parameters.get(&name.text).unwrap_or(name)
    }
}

/// The declarations of one kind.
pub(super) struct Namespace<T> {
    kind: &'static str,
    entries: HashMap<String, Entry<T>>,
    misses: Cell<usize>,
}

struct Entry<T> {
    value: T,
    /// `None` for what is built in.
    span: Option<Span>,
}

impl<T: Copy> Namespace<T> {
    pub(super) fn new(kind: &'static str) -> Self {
        Self { kind, entries: HashMap::new(), misses: Cell::new(0) }
    }

    /// Adds a name that a declaration may replace.
    pub(super) fn predefine(&mut self, name: String, value: T) {
        self.entries.insert(name, Entry { value, span: None });
    }

    pub(super) fn declare(
        &mut self,
        scope: &Scope,
        name: &Name,
        value: T,
    ) -> Result<(), Diagnostic> {
        let qualified = scope.qualify(name);
        if let Some(first) = self.declaration(&qualified) {
            return Err(declared_twice(self.kind, name, first));
        }
        self.entries.insert(qualified, Entry { value, span: Some(name.span) });
        Ok(())
    }

    /// Where the user declared this full name.
    pub(super) fn declaration(&self, qualified: &str) -> Option<Span> {
        self.entries.get(qualified)?.span
    }

    /// Looks in the instance of `scope`, then in each one around it.
    pub(super) fn get(&self, scope: &Scope, name: &Name) -> Option<T> {
        let ends = scope.prefix.rmatch_indices('.').map(|(dot, _)| dot + 1).chain([0]);
        let mut candidates = ends.map(|end| format!("{}{}", &scope.prefix[..end], name.text));
        candidates.find_map(|candidate| Some(self.entries.get(&candidate)?.value))
    }

    /// As [`get`](Self::get), with an error that suggests a similar name.
    pub(super) fn find(&self, scope: &Scope, name: &Name) -> Result<T, Diagnostic> {
        if let Some(value) = self.get(scope, name) {
            return Ok(value);
        }
        let error = Diagnostic::error(format!("cannot find {} `{}`", self.kind, name.text));
        let known = self.entries.keys().map(|it| it.strip_prefix(&scope.prefix).unwrap_or(it));
        let wanted = if self.misses.get() < MAX_SUGGESTIONS { usize::MAX } else { 0 };
        self.misses.set(self.misses.get() + 1);
        Err(error.label(name.span, "not declared").suggest(&name.text, known.take(wanted)))
    }
}

pub(super) fn declared_twice(kind: &str, name: &Name, first: Span) -> Diagnostic {
    Diagnostic::error(format!("the {kind} `{}` is declared twice", name.text))
        .label(name.span, "declared again here")
        .label(first, "first declared here")
}

/// Reports each name that repeats an earlier one.
pub(super) fn check_distinct<'a>(
    kind: &str,
    names: impl IntoIterator<Item = &'a Name>,
    report: &mut Report,
) {
    let mut seen = HashMap::new();
    for name in names {
        if let Some(first) = seen.insert(&name.text, name.span) {
            report.add(declared_twice(kind, name, first));
        }
    }
}

/// Makes names that are not yet taken, in linear time overall.
#[derive(Default)]
pub(crate) struct Suffixes(HashMap<String, usize>);

impl Suffixes {
    /// The first of `stem`, `stem_2`, `stem_3`, ... that is not `taken` and was not made before.
    pub(crate) fn fresh(&mut self, stem: &str, taken: impl Fn(&str) -> bool) -> String {
        let mut number = self.0.get(stem).copied().unwrap_or(0);
        let name = loop {
            number += 1;
            let name = if number == 1 { stem.to_owned() } else { format!("{stem}_{number}") };
            if !taken(&name) && !self.0.contains_key(&name) {
                break name;
            }
        };
        self.0.insert(name.clone(), 1);
        if number > 1 {
            self.0.insert(stem.to_owned(), number);
        }
        name
    }
}
