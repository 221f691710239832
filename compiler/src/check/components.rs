//! Instantiates components: lists every item once for each instance that holds it.

use std::collections::{BTreeSet, HashMap};
use std::rc::Rc;

use super::Report;
use super::names::{Scope, check_distinct};
use crate::diagnostic::{Diagnostic, counted};
use crate::ids::{IdVec, define_id};
use crate::syntax::ast::{Atom, Component, ComponentType, Item, Name, Program};

/// How long a chain of instances and base components may be.
const MAX_DEPTH: usize = 100;
/// How many items all instances together may hold.
const MAX_ITEMS: usize = 500_000;

define_id! {
    /// Names a `.comp`.
    ComponentId
}

/// An item, and the instance it belongs to.
pub(super) struct Placed<'a> {
    pub(super) item: &'a Item,
    pub(super) scope: Rc<Scope>,
    /// The relations whose rules a derived component replaces.
    overridden: Rc<BTreeSet<&'a str>>,
}

impl Placed<'_> {
    /// Whether a rule's `head` is replaced in a derived component.
    pub(super) fn overrides(&self, head: &Atom) -> bool {
        self.overridden.contains(head.relation.text.as_str())
    }
}

pub(super) fn instantiate<'a>(program: &'a Program, report: &mut Report) -> Vec<Placed<'a>> {
    let mut library = Library::default();
    library.index(&program.items, None, report);
    for id in library.components.ids() {
        library.check(id, report);
    }
    let mut expansion = Expansion { library: &library, placed: Vec::new(), visits: 0, report };
    if expansion.report.errors == 0 {
        let result = expansion.items(&program.items, None, &Rc::default(), &Rc::default(), 0);
        expansion.report.accept(result);
    }
    expansion.placed
}

/// Every component, by where it is declared.
#[derive(Default)]
struct Library<'a> {
    components: IdVec<ComponentId, Declared<'a>>,
    members: HashMap<(Option<ComponentId>, &'a str), ComponentId>,
}

struct Declared<'a> {
    component: &'a Component,
    enclosing: Option<ComponentId>,
}

impl<'a> Library<'a> {
    fn index(&mut self, items: &'a [Item], enclosing: Option<ComponentId>, report: &mut Report) {
        let (mut components, mut instances) = (Vec::new(), Vec::new());
        for item in items {
            match item {
                Item::Component(component) => {
                    let id = self.components.push(Declared { component, enclosing });
                    self.members.insert((enclosing, &component.header.name.text), id);
                    components.push(&component.header.name);
                    self.index(&component.items, Some(id), report);
                }
                Item::Instance(name, _) => instances.push(name),
                Item::Override(name) if enclosing.is_none() => {
                    report
                        .add(Diagnostic::error("`.override` belongs in a component").at(name.span));
                }
                Item::Pragma(key, _) if enclosing.is_some() => {
                    report.add(Diagnostic::error("a component cannot hold a pragma").at(key.span));
                }
                _ => {}
            }
        }
        check_distinct("component", components, report);
        check_distinct("instance", instances, report);
    }

    /// Looks in `from` and its bases, then likewise in each component around it.
    fn lookup(&self, from: Option<ComponentId>, name: &str, scope: &Scope) -> Option<ComponentId> {
        let mut pending = vec![from];
        let mut seen = BTreeSet::new();
        while let Some(place) = pending.pop() {
            if let Some(&found) = self.members.get(&(place, name)) {
                return Some(found);
            }
            let Some(id) = place.filter(|&id| seen.insert(id)) else { continue };
            let Declared { component, enclosing } = self.components[id];
            pending.push(enclosing);
            let bases = component.bases.iter().rev().map(|base| scope.substitute(&base.name));
            pending.extend(bases.filter_map(|base| self.lexical(enclosing, &base.text)).map(Some));
        }
        None
    }

    fn lexical(&self, from: Option<ComponentId>, name: &str) -> Option<ComponentId> {
        let outwards = |place: &Option<ComponentId>| Some(self.components[(*place)?].enclosing);
        std::iter::successors(Some(from), outwards)
            .find_map(|place| self.members.get(&(place, name)).copied())
    }

    /// The component that `used` names, and the scope of its items.
    fn apply(
        &self,
        from: Option<ComponentId>,
        used: &ComponentType,
        scope: &Scope,
    ) -> Result<(ComponentId, Scope), Diagnostic> {
        let name = scope.substitute(&used.name);
        let id = self.lookup(from, &name.text, scope).ok_or_else(|| {
            Diagnostic::error(format!("cannot find component `{}`", name.text))
                .label(name.span, "not declared")
                .suggest(&name.text, self.members.keys().map(|key| key.1))
        })?;
        let header = &self.components[id].component.header;
        if header.arguments.len() != used.arguments.len() {
            let expected = counted(header.arguments.len(), "type argument");
            let message = format!("`{}` takes {expected}, not {}", name.text, used.arguments.len());
            let error = Diagnostic::error(message).at(used.name.span);
            return Err(error.label(header.name.span, "declared here"));
        }
        let pairs = header.arguments.iter().zip(&used.arguments);
        let parameters =
            pairs.map(|(formal, it)| (formal.text.clone(), scope.substitute(it).clone()));
        Ok((id, Scope { prefix: scope.prefix.clone(), parameters: parameters.collect() }))
    }

    /// Checks the bases and overrides of a component, which may never be instantiated.
    fn check(&self, id: ComponentId, report: &mut Report) {
        let component = self.components[id].component;
        let (mut ancestors, mut pending, mut complete) = (BTreeSet::new(), vec![id], true);
        while let Some(next) = pending.pop() {
            let Declared { component, enclosing } = self.components[next];
            for base in &component.bases {
                let is_parameter =
                    component.header.arguments.iter().any(|it| it.text == base.name.text);
                let found = (!is_parameter).then(|| self.apply(enclosing, base, &Scope::default()));
                match found.and_then(|found| report.accept(found)) {
                    Some((base, _)) => pending.extend(ancestors.insert(base).then_some(base)),
                    None => complete = false,
                }
            }
        }
        if ancestors.contains(&id) {
            let name = &component.header.name;
            let message = format!("the component `{}` inherits from itself", name.text);
            return report.add(Diagnostic::error(message).at(name.span));
        }
        for item in component.items.iter().filter(|_| complete) {
            if let Item::Override(name) = item {
                let inherited =
                    ancestors.iter().flat_map(|&it| &self.components[it].component.items);
                report.accept(check_override(name, inherited));
            }
        }
    }
}

fn check_override<'a>(
    name: &Name,
    mut inherited: impl Iterator<Item = &'a Item>,
) -> Result<(), Diagnostic> {
    let declaration = inherited.find_map(|item| match item {
        Item::Relation(decl) => Some((decl, decl.names.iter().find(|it| it.text == name.text)?)),
        _ => None,
    });
    let error = Diagnostic::error(format!("cannot override `{}`", name.text));
    match declaration {
        Some((decl, _)) if decl.qualifiers.iter().any(|it| it.text == "overridable") => Ok(()),
        Some((_, it)) => Err(error.at(name.span).label(it.span, "not declared `overridable`")),
        None => Err(error.label(name.span, "no base component declares it")),
    }
}

struct Expansion<'a, 'b> {
    library: &'b Library<'a>,
    placed: Vec<Placed<'a>>,
    visits: usize,
    report: &'b mut Report,
}

impl<'a> Expansion<'a, '_> {
    /// Fails only at a limit; other errors are reported.
    fn items(
        &mut self,
        items: &'a [Item],
        owner: Option<ComponentId>,
        scope: &Rc<Scope>,
        overridden: &Rc<BTreeSet<&'a str>>,
        depth: usize,
    ) -> Result<(), Diagnostic> {
        for item in items {
            self.placed.push(Placed { item, scope: scope.clone(), overridden: overridden.clone() });
            if let Item::Instance(name, used) = item
                && let Some((id, inner)) =
                    self.report.accept(self.library.apply(owner, used, scope))
            {
                let inner = Scope { prefix: format!("{}.", scope.qualify(name)), ..inner };
                self.component(id, inner, &Rc::default(), depth + 1, name)?;
            }
        }
        Ok(())
    }

    fn component(
        &mut self,
        id: ComponentId,
        scope: Scope,
        overridden: &Rc<BTreeSet<&'a str>>,
        depth: usize,
        cause: &Name,
    ) -> Result<(), Diagnostic> {
        self.visits += 1;
        if depth > MAX_DEPTH || self.placed.len() + self.visits > MAX_ITEMS {
            return Err(Diagnostic::error("instantiating this component does not come to an end")
                .at(cause.span)
                .note(format!("the limits are {MAX_DEPTH} levels and {MAX_ITEMS} items")));
        }
        let Declared { component, enclosing } = self.library.components[id];
        let own = component.items.iter().filter_map(|item| match item {
            Item::Override(name) => Some(name.text.as_str()),
            _ => None,
        });
        let replaced = Rc::new(own.chain(overridden.iter().copied()).collect());
        for base in &component.bases {
            if let Some((id, inner)) =
                self.report.accept(self.library.apply(enclosing, base, &scope))
            {
                self.component(id, inner, &replaced, depth + 1, &base.name)?;
            }
        }
        self.items(&component.items, Some(id), &Rc::new(scope), overridden, depth)
    }
}
